//! Turns text into a tree in one pass, applying merge keys and enforcing the limits.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Span, StrInput};

use super::diagnostic::{Position, SpannedError};
use super::node::{Entry, Node, Value, text_size};

const MAX_DEPTH: usize = 32;
/// The most values in a file once its aliases are expanded.
pub(crate) const MAX_VALUES: usize = 100_000;
const MERGE_KEY: &str = "<<";

/// Parses the one YAML document in `text`.
pub(crate) fn parse(text: &str) -> Result<Node, SpannedError> {
    parse_with_file_index(text, 0)
}

/// Like [`parse`], with `file` as the file index of every position.
pub(crate) fn parse_with_file_index(text: &str, file: u16) -> Result<Node, SpannedError> {
    let mut reader = Reader {
        file,
        parser: Parser::new_from_str(text),
        anchors: HashMap::new(),
        values: 0,
        deepest: 0,
    };
    let mut root: Option<Node> = None;
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => break,
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, at) => match reader.node(event, at, 0)? {
                Node {
                    value: Value::Map(entries),
                    ..
                } if entries.is_empty() => {}
                _ if root.is_some() => {
                    return Err(at.error("a second YAML document: give each its own file"));
                }
                node => root = Some(node),
            },
        }
    }
    root.ok_or_else(|| Position::START.error("the file is empty"))
}

/// A node with an anchor, and what each alias of it adds to the number of values and the depth.
struct Anchored {
    node: Node,
    values: usize,
    height: usize,
}

struct Reader<'a> {
    file: u16,
    parser: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Anchored>,
    values: usize,
    /// The greatest depth within the node being read.
    deepest: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Position), SpannedError> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, position(span, self.file))),
            Some(Err(error)) => {
                let at = position(Span::empty(*error.marker()), self.file);
                let advice = if error.info().starts_with("':' may not") {
                    "; put a space after the colon"
                } else {
                    ""
                };
                Err(at.error(format!("invalid YAML: {}{advice}", error.info())))
            }
            None => Ok((Event::StreamEnd, Position::START)),
        }
    }

    fn count(&mut self, values: usize, depth: usize, at: Position) -> Result<(), SpannedError> {
        self.values += values;
        self.deepest = self.deepest.max(depth);
        if depth > MAX_DEPTH {
            Err(at.error(format!("nested past the limit of {MAX_DEPTH} levels")))
        } else if self.values > MAX_VALUES {
            Err(at.error(format!(
                "with its aliases written out, the file is over the limit of {MAX_VALUES} values"
            )))
        } else {
            Ok(())
        }
    }

    fn node(&mut self, event: Event<'a>, at: Position, depth: usize) -> Result<Node, SpannedError> {
        let values_before = self.values;
        let deepest_before = std::mem::take(&mut self.deepest);
        self.count(1, depth, at)?;
        let (value, anchor) = match event {
            Event::Scalar(.., Some(_))
            | Event::SequenceStart(_, Some(_))
            | Event::MappingStart(_, Some(_)) => {
                return Err(at.error("YAML tags have no meaning here: remove the `!…`"));
            }
            Event::Scalar(text, ScalarStyle::Plain, anchor, _) if matches!(&*text, "" | "~") => {
                (Value::Map([].into()), anchor)
            }
            Event::Scalar(text, _, anchor, _) => {
                self.count(text_size(&text), depth, at)?;
                (Value::Text(text.into()), anchor)
            }
            Event::SequenceStart(anchor, _) => (self.list(depth)?, anchor),
            Event::MappingStart(anchor, _) => (self.map(depth)?, anchor),
            Event::Alias(anchor) => (self.alias(anchor, at, depth)?, 0),
            _ => return Err(at.error("invalid YAML: expected a value")),
        };
        let node = Node { at, value };
        if anchor != 0 {
            let anchored = Anchored {
                node: node.clone(),
                values: self.values - values_before,
                height: self.deepest - depth,
            };
            self.anchors.insert(anchor, anchored);
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn alias(&mut self, anchor: usize, at: Position, depth: usize) -> Result<Value, SpannedError> {
        let Some(Anchored {
            node,
            values,
            height,
        }) = self.anchors.get(&anchor)
        else {
            return Err(at.error("this alias stands inside its own anchor"));
        };
        let value = node.value.clone();
        self.count(*values, depth + height, at)?;
        Ok(value)
    }

    fn list(&mut self, depth: usize) -> Result<Value, SpannedError> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Value::List(items.into())),
                (event, at) => items.push(self.node(event, at, depth + 1)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Value, SpannedError> {
        let mut entries = Vec::new();
        let mut lines = HashMap::new();
        loop {
            let key = match self.next()? {
                (Event::MappingEnd, _) => return merge(entries),
                (event, at) => self.node(event, at, depth + 1)?,
            };
            let name = key
                .text()
                .ok_or_else(|| key.error("a key must be a plain word"))?;
            let name = name.trim().to_lowercase();
            if let Some(line) = lines.insert(name.clone(), key.at.line) {
                return Err(key.error(format!("duplicate key `{name}`: it is also on line {line}")));
            }
            let (event, at) = self.next()?;
            let mut node = self.node(event, at, depth + 1)?;
            if matches!(&node.value, Value::Map(entries) if entries.is_empty()) {
                // An absent value has no position of its own.
                node.at = key.at;
            }
            entries.push(Entry {
                key: name.into(),
                at: key.at,
                node,
            });
        }
    }
}

/// Replaces a `<<` entry by the entries of the maps that it names, except for keys that the map
/// already has.
fn merge(entries: Vec<Entry>) -> Result<Value, SpannedError> {
    let mut keys: HashSet<_> = entries.iter().map(|entry| entry.key.clone()).collect();
    let mut merged = Vec::new();
    for entry in entries {
        if &*entry.key != MERGE_KEY {
            merged.push(entry);
            continue;
        }
        for source in entry.node.items() {
            let Value::Map(source_entries) = &source.value else {
                return Err(source.error("`<<` takes a map, or a list of maps"));
            };
            merged.extend(
                source_entries
                    .iter()
                    .filter(|e| keys.insert(e.key.clone()))
                    .cloned(),
            );
        }
    }
    Ok(Value::Map(merged.into()))
}

fn position(span: Span, file: u16) -> Position {
    let column = |marker: Marker| marker.col() as u32 + 1;
    let on_one_line = span.start.line() == span.end.line();
    Position {
        file,
        line: span.start.line().max(1) as u32,
        column: column(span.start),
        width: if on_one_line {
            column(span.end).saturating_sub(column(span.start))
        } else {
            1
        },
    }
}
