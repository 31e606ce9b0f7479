//! Reads and checks a glass file. The doc comments on [`GlassFile`] are the schema's descriptions.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::{Element, Glass};
use super::shape::SEGMENTS;
use crate::base::input::{self, Diagnostic, Entry, Node, Source, SpannedError};
use crate::base::parse::{FormatVersion, Scalar, number_after, scalar};
use crate::base::text::suggest;
use crate::chip::part::Part;

const EXAMPLE: &str = include_str!("../../../../glass/example.yaml");
/// The index in [`SEGMENTS`] of the first segment that only a fourteen-segment digit has.
const FOURTEEN_ONLY: usize = 8;

/// A display's glass: which element forms each segment of each digit, and each symbol.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil glass")]
pub(crate) struct GlassFile {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<FormatVersion>,
    /// The digits, from left to right. Each maps the names of its segments to their elements. The
    /// names are `a` to `g` and `dp`. A fourteen-segment digit has `g1`, `g2` and `h` to `m` in
    /// place of `g`.
    #[serde(default)]
    digits: Vec<BTreeMap<String, ElementName>>,
    /// The element of each symbol, under a name that you choose.
    #[serde(default)]
    symbols: BTreeMap<String, ElementName>,
}

/// An element as it is written in the file, such as `com0/seg17`.
struct ElementName(Element);

impl Scalar for ElementName {
    const WHAT: &'static str = "an element";
    const EXAMPLES: &'static [&'static str] = &["com0/seg0"];

    fn parse(text: &str) -> Result<Self, String> {
        let numbers = |(com, seg): (&str, &str)| {
            number_after(com.trim(), "com").zip(number_after(seg.trim(), "seg"))
        };
        text.split_once('/')
            .and_then(numbers)
            .map(Self)
            .ok_or_else(|| "write it like com0/seg17".to_owned())
    }
}

scalar!(ElementName);

/// Returns whether a YAML document is a glass file and not a scenario.
pub(crate) fn is_glass(root: &Node) -> bool {
    root.get("steps").is_none() && (root.get("digits").is_some() || root.get("symbols").is_some())
}

impl Glass {
    /// Reads the glass file `name` in `folder`. The name `example` gives the built-in example,
    /// unless there is a file of that name.
    pub fn find(name: &str, folder: &Path, part: &Part) -> Result<Self, Diagnostic> {
        let path = folder.join(name);
        let source = match name == "example" && !path.is_file() {
            true => Source::new("glass/example.yaml", EXAMPLE.as_bytes())?,
            false => Source::read(&path)?,
        };
        Self::read(&source, part)
    }

    pub fn read(source: &Source, part: &Part) -> Result<Self, Diagnostic> {
        input::parse(&source.text)
            .and_then(|root| check(&root, part))
            .map_err(|error| source.diagnose(error))
    }
}

fn check(root: &Node, part: &Part) -> Result<Glass, SpannedError> {
    let file: GlassFile = root.deserialize()?;
    let digits = root.get("digits").map_or(&[][..], Node::items);
    digits.iter().try_for_each(check_digit)?;
    let mut seen = HashSet::new();
    for Entry { node, .. } in digits
        .iter()
        .chain(root.get("symbols"))
        .flat_map(Node::entries)
    {
        let ElementName((com, seg)) = node.deserialize()?;
        if com >= part.backplanes() || seg >= part.segments {
            return Err(node.error(format!(
                "the {part} has up to com{} and seg{}",
                part.backplanes() - 1,
                part.segments - 1
            )));
        }
        if !seen.insert((com, seg)) {
            return Err(node.error("this element is used twice"));
        }
    }
    if seen.is_empty() {
        return Err(root.error("a glass has `digits` or `symbols`"));
    }
    let plain = |named: BTreeMap<String, ElementName>| {
        named
            .into_iter()
            .map(|(name, element)| (name, element.0))
            .collect()
    };
    Ok(Glass {
        digits: file.digits.into_iter().map(plain).collect(),
        symbols: plain(file.symbols),
    })
}

fn check_digit(digit: &Node) -> Result<(), SpannedError> {
    let names = SEGMENTS.map(|(name, ..)| name);
    for Entry { key, at, .. } in digit.entries() {
        match names.iter().position(|name| *name == &**key) {
            None => {
                return Err(at.error(format!(
                    "a digit has no segment `{key}`: {}",
                    suggest(key, names)
                )));
            }
            Some(FOURTEEN_ONLY..) if digit.get("g").is_some() => {
                return Err(
                    at.error("a digit of fourteen segments has `g1` and `g2` in place of `g`")
                );
            }
            Some(_) => {}
        }
    }
    Ok(())
}
