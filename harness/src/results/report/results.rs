//! `results.json`: the record, with what follows from it.

use std::io::{self, Write};

use serde::Serialize;

use crate::results::record::coverage::{self, Coverage};
use crate::results::record::{Record, Totals};

#[derive(Serialize)]
struct Results<'a> {
    #[serde(flatten)]
    record: &'a Record,
    totals: Totals,
    requirements: Vec<Coverage>,
}

pub(super) fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let results = Results {
        record,
        totals: record.totals(),
        requirements: coverage::of(record),
    };
    // In memory first, since serde_json makes a call to the writer for every token.
    out.write_all(&serde_json::to_vec(&results)?)?;
    writeln!(out)
}
