//! `results.json`: the record, with its totals and the status of each requirement.

use std::io::{self, Write};

use serde::Serialize;

use crate::results::record::Record;
use crate::results::record::coverage::{self, Coverage};
use crate::results::verdict::Totals;

#[derive(Serialize)]
struct Results<'a> {
    #[serde(flatten)]
    record: &'a Record,
    totals: Totals,
    requirements: Vec<Coverage>,
}

pub(in crate::results) fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let results = Results {
        record,
        totals: record.totals(),
        requirements: coverage::of(record),
    };
    // Serialising to memory is faster, because serde_json calls the writer for every token.
    out.write_all(&serde_json::to_vec(&results)?)?;
    writeln!(out)
}
