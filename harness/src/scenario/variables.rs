//! The variables of a matrix or a loop: their values, their form in case ids, and the substitution
//! of `$name`.

use std::fmt;
use std::sync::Arc;

use super::covering;
use crate::base::input::{Entry, Node, SpannedError, Value};
use crate::base::parse::quantity::Time;
use crate::base::parse::{Scalar, integer, normalise, split_range};
use crate::base::text::{join, suggest};
use crate::base::units::Hertz;

/// The most combinations in one matrix or `for_each` loop.
pub(super) const MAX_COMBINATIONS: usize = 100_000;

/// Returns the values that `all` stands for in the variable with the given name.
pub(crate) type AllResolver<'a> = &'a dyn Fn(&str) -> Result<Vec<String>, String>;

/// A value for each variable in scope, outermost first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bindings(Vec<(Arc<str>, Node)>);

/// The variables of one matrix or loop, each with all its values.
#[derive(Default)]
pub(super) struct Variables(Vec<(Arc<str>, Vec<Node>)>);

impl Variables {
    /// Returns the combinations that make up a covering array of this strength.
    pub fn covering(&self, strength: usize) -> Result<Vec<Bindings>, String> {
        let sizes = Vec::from_iter(self.0.iter().map(|(_, values)| values.len()));
        let bind = |row: Vec<usize>| {
            let pairs = self.0.iter().zip(row);
            Bindings(
                pairs
                    .map(|((name, values), index)| (name.clone(), values[index].clone()))
                    .collect(),
            )
        };
        Ok(covering::rows(&sizes, strength)?
            .into_iter()
            .map(bind)
            .collect())
    }

    /// Reads a variable from each entry, for a matrix or a loop that takes every combination.
    pub fn read(entries: &[&Entry], resolve_all: AllResolver) -> Result<Self, SpannedError> {
        Self::read_within(entries, resolve_all, |earlier, values| {
            (earlier.count().saturating_mul(values) > MAX_COMBINATIONS)
                .then(|| format!("over the limit of {MAX_COMBINATIONS} combinations"))
        })
    }

    /// Reads a variable from each entry, for [`Variables::covering`]. Their product is unlimited
    /// and may overflow, so [`Variables::count`] must not be called on the result.
    pub fn read_for_covering(
        entries: &[&Entry],
        resolve_all: AllResolver,
    ) -> Result<Self, SpannedError> {
        // This only bounds memory. `covering::rows` applies the exact limit, which is stricter.
        Self::read_within(entries, resolve_all, |earlier, values| {
            (earlier.value_count() + values > MAX_COMBINATIONS).then(covering::too_many_tuples)
        })
    }

    /// Reads a variable from each entry. `limit_error` gets the earlier variables and the number
    /// of values that the current one has so far, and returns a message if that is too many.
    fn read_within(
        entries: &[&Entry],
        resolve_all: AllResolver,
        limit_error: impl Fn(&Self, usize) -> Option<String>,
    ) -> Result<Self, SpannedError> {
        let mut variables = Self(Vec::new());
        for entry in entries {
            let mut values = Vec::new();
            for item in entry.node.items() {
                values.extend(expand(&entry.key, item, resolve_all)?);
                if let Some(message) = limit_error(&variables, values.len()) {
                    return Err(entry.at.error(message));
                }
            }
            if values.is_empty() {
                return Err(entry.at.error(format!("`{}` has no values", entry.key)));
            }
            variables.0.push((entry.key.clone(), values));
        }
        Ok(variables)
    }

    /// Returns the number of combinations.
    pub fn count(&self) -> usize {
        self.0.iter().map(|(_, values)| values.len()).product()
    }

    /// Returns the total number of values in all the variables.
    pub fn value_count(&self) -> usize {
        self.0.iter().map(|(_, values)| values.len()).sum()
    }

    /// Returns the weight of the largest value.
    pub fn max_value_weight(&self) -> usize {
        self.0
            .iter()
            .flat_map(|(_, values)| values)
            .map(Node::expanded_size)
            .max()
            .unwrap_or(1)
    }

    /// Returns roughly the most bytes that a combination takes in a case id.
    pub fn max_id_length(&self) -> usize {
        let longest = |(name, values): &(Arc<str>, Vec<Node>)| {
            name.len()
                + values
                    .iter()
                    .map(|value| id_text(value).len())
                    .max()
                    .unwrap_or(0)
        };
        self.0.iter().map(longest).sum()
    }

    /// Returns every combination. The last variable changes fastest.
    pub fn combinations(&self) -> impl Iterator<Item = Bindings> {
        (0..self.count()).map(|mut rest| {
            let mut bindings: Vec<_> = (self.0.iter().rev())
                .map(|(name, values)| {
                    let value = values[rest % values.len()].clone();
                    rest /= values.len();
                    (name.clone(), value)
                })
                .collect();
            bindings.reverse();
            Bindings(bindings)
        })
    }
}

/// If `text` is a reference such as `$hz ± 5 %`, returns the variable's name and the tolerance,
/// which may be empty.
pub(super) fn parse_reference(text: &str) -> Option<(String, &str)> {
    let text = text.trim().strip_prefix('$')?;
    let tolerance = ["±", "+-", "+/-"].iter().find_map(|sign| text.find(sign));
    // A unit may come before the tolerance: `$celsius °C ± 1`.
    let end = tolerance.map(|sign| text[..sign].find(' ').unwrap_or(sign));
    let (name, tolerance) = text.split_at(end.unwrap_or(text.len()));
    Some((name.trim_end().to_lowercase(), tolerance))
}

/// Returns the values that one item of a variable's list stands for: `all` and ranges give several.
fn expand(name: &str, item: &Node, resolve_all: AllResolver) -> Result<Vec<Node>, SpannedError> {
    let text_node = |text: String| Node {
        at: item.at,
        value: Value::Text(text.into()),
    };
    let text = normalise(item.text().unwrap_or_default());
    if text == "all" {
        return Ok(resolve_all(name)
            .map_err(|cause| item.error(cause))?
            .into_iter()
            .map(text_node)
            .collect());
    }
    if text.starts_with('$') {
        return Err(item.error("a variable's values cannot come from another variable"));
    }
    let ends = split_range(&text);
    let Some((typed, Ok(first), Ok(last))) = ends.map(|(a, b)| (a, integer(a), integer(b))) else {
        return Ok(vec![item.clone()]);
    };
    // Stop a huge range at one value over the limit, which is enough for the caller to refuse it.
    let steps = 0..=first.abs_diff(last).min(MAX_COMBINATIONS as u32);
    let numbers = steps.map(|step| {
        if first <= last {
            first + step
        } else {
            first - step
        }
    });
    Ok(numbers
        .map(|number| text_node(format_like(number, typed)))
        .collect())
}

/// Formats `number` in decimal if `typed` is decimal, and otherwise in hexadecimal.
fn format_like(number: u32, typed: &str) -> String {
    let decimal = typed.chars().all(|c| c.is_ascii_digit() || c == '_');
    if decimal {
        number.to_string()
    } else {
        format!("{number:#04X}")
    }
}

/// Returns the canonical text of a value, so that a case's id does not depend on how the value is
/// written.
fn id_text(node: &Node) -> String {
    match &node.value {
        Value::List(items) => format!("({})", join(items.iter().map(id_text), ",")),
        Value::Map(entries) => {
            let pairs = entries
                .iter()
                .map(|entry| format!("{}={}", entry.key, id_text(&entry.node)));
            format!("({})", join(pairs, ","))
        }
        Value::Text(text) => {
            let text = normalise(text);
            if let Ok(number) = integer(&text) {
                return format_like(number, &text);
            }
            let quantity = Hertz::parse(&text)
                .map(|hertz| format!("{}Hz", hertz.0))
                .or_else(|_| Time::parse(&text).map(|time| format!("{:?}", time.0)));
            let replacements = [
                (" ", ""),
                ("µ", "u"),
                ("½", "1/2"),
                ("⅓", "1/3"),
                ("±", "+-"),
                ("millihz", "mhz"),
            ];
            let normalize = |text: String, (from, to)| text.replace(from, to);
            replacements
                .into_iter()
                .fold(quantity.unwrap_or(text), normalize)
        }
    }
}

impl Bindings {
    /// Binds each key of a map to its value.
    pub(super) fn from_map(map: &Node) -> Self {
        Self(
            map.entries()
                .iter()
                .map(|entry| (entry.key.clone(), entry.node.clone()))
                .collect(),
        )
    }

    /// Reads `item`, a map that gives values to some of the `declared` variables. The bindings are
    /// in the order of the declarations.
    pub(super) fn from_selection(declared: &[&Entry], item: &Node) -> Result<Self, SpannedError> {
        let names = || declared.iter().map(|entry| &entry.key);
        if item.entries().is_empty() {
            return Err(item.error("give variables with their values, like `{mux: static}`"));
        }
        if let Some(entry) = item
            .entries()
            .iter()
            .find(|entry| names().all(|name| *name != entry.key))
        {
            let advice = suggest(&entry.key, names());
            return Err(entry
                .at
                .error(format!("unknown variable `{}`: {advice}", entry.key)));
        }
        let bind = |name: &Arc<str>| Some((name.clone(), item.get(name)?.clone()));
        Ok(Self(names().filter_map(bind).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns whether every variable of `other` has the same value here, however it is written.
    pub(super) fn includes(&self, other: &Self) -> bool {
        // 0x04 and 4 give different ids, but are the same value.
        let normalize = |node: &Node| {
            let id_text = id_text(node);
            integer(&id_text).map_or(id_text.replace('/', ":"), |number| number.to_string())
        };
        other.0.iter().all(|(name, wanted)| {
            let is_same =
                |(known, value): &(_, Node)| known == name && normalize(value) == normalize(wanted);
            self.0.iter().any(is_same)
        })
    }

    /// Returns the value of the innermost variable with this name.
    pub(super) fn get(&self, name: &str) -> Option<&Node> {
        let binding = self.0.iter().rfind(|(known, _)| **known == *name);
        binding.map(|(_, value)| value)
    }

    /// Returns these bindings followed by those of an inner scope.
    pub(super) fn extended(&self, inner: &Self) -> Self {
        Self([self.0.as_slice(), &inner.0].concat())
    }

    /// Returns `node` with each `$name` replaced by its value.
    pub(super) fn substitute(&self, node: &Node) -> Result<Node, SpannedError> {
        node.substitute(&|scalar, text| {
            let Some((name, tolerance)) = parse_reference(text) else {
                return Ok(None);
            };
            match self.get(&name) {
                Some(value) if tolerance.is_empty() => Ok(Some(value.clone())),
                Some(value) => {
                    let limit = format!("{} {tolerance}", value.to_flow_yaml().trim_matches('"'));
                    Ok(Some(Node {
                        at: scalar.at,
                        value: Value::Text(limit.into()),
                    }))
                }
                None => {
                    let mut advice = suggest(&name, self.0.iter().map(|(known, _)| known));
                    if scalar.at.file > 0 {
                        advice += "; a shared file sees only those in `with`";
                    }
                    Err(scalar.error(format!("unknown variable `${name}`: {advice}")))
                }
            }
        })
    }
}

/// Formats the bindings as in a case id, such as `mux=1:4,frame=64Hz`.
impl fmt::Display for Bindings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = self.0.iter().map(|(name, value)| match &**name {
            "mux" => format!("mux={}", id_text(value).replace('/', ":")),
            _ => format!("{name}={}", id_text(value)),
        });
        f.write_str(&join(pairs, ","))
    }
}
