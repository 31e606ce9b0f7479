//! The variables of a matrix or a loop: their values, their names in ids, and `$name`.

use std::fmt;
use std::sync::Arc;

use super::covering;
use crate::base::input::{Entry, Flaw, Node, Value};
use crate::base::parse::quantity::Time;
use crate::base::parse::{Scalar, fold, integer, range};
use crate::base::text::{join, suggest};
use crate::base::units::Hertz;

/// Combinations in one matrix or loop.
pub(super) const MAX_COMBINATIONS: usize = 100_000;

/// Says what `all` stands for in a variable of a given name.
pub(crate) type Domain<'a> = &'a dyn Fn(&str) -> Result<Vec<String>, String>;

/// A value for each variable in scope, outermost first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bindings(Vec<(Arc<str>, Node)>);

/// Variables, each with all its values.
#[derive(Default)]
pub(super) struct Variables(Vec<(Arc<str>, Vec<Node>)>);

impl Variables {
    /// The combinations of a covering array.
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
    pub fn read(entries: &[&Entry], domain: Domain) -> Result<Self, Flaw> {
        Self::read_within(entries, domain, |earlier, values| {
            (earlier.count().saturating_mul(values) > MAX_COMBINATIONS)
                .then(|| format!("over the limit of {MAX_COMBINATIONS} combinations"))
        })
    }

    /// Reads a variable from each entry, for [`Variables::covering`]. Their product is unlimited
    /// and may overflow, so [`Variables::count`] must not be called on the result.
    pub fn read_for_covering(entries: &[&Entry], domain: Domain) -> Result<Self, Flaw> {
        // This only bounds memory. `covering::rows` applies the exact limit, which is stricter.
        Self::read_within(entries, domain, |earlier, values| {
            (earlier.values() + values > MAX_COMBINATIONS).then(covering::too_many_tuples)
        })
    }

    /// Reads a variable from each entry. `limit_error` gets the earlier variables and the number
    /// of values that the current one has so far, and returns a message if that is too many.
    fn read_within(
        entries: &[&Entry],
        domain: Domain,
        limit_error: impl Fn(&Self, usize) -> Option<String>,
    ) -> Result<Self, Flaw> {
        let mut variables = Self(Vec::new());
        for entry in entries {
            let mut values = Vec::new();
            for item in entry.node.items() {
                values.extend(expand(&entry.key, item, domain)?);
                if let Some(message) = limit_error(&variables, values.len()) {
                    return Err(entry.at.flaw(message));
                }
            }
            if values.is_empty() {
                return Err(entry.at.flaw(format!("`{}` has no values", entry.key)));
            }
            variables.0.push((entry.key.clone(), values));
        }
        Ok(variables)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|(_, values)| values.len()).product()
    }

    /// How many values are held.
    pub fn values(&self) -> usize {
        self.0.iter().map(|(_, values)| values.len()).sum()
    }

    /// The weight of the largest value.
    pub fn heaviest(&self) -> usize {
        self.0
            .iter()
            .flat_map(|(_, values)| values)
            .map(Node::weight)
            .max()
            .unwrap_or(1)
    }

    /// The most bytes that a combination takes in a case's id, roughly.
    pub fn longest_label(&self) -> usize {
        let longest = |(name, values): &(Arc<str>, Vec<Node>)| {
            name.len()
                + values
                    .iter()
                    .map(|value| label(value).len())
                    .max()
                    .unwrap_or(0)
        };
        self.0.iter().map(longest).sum()
    }

    /// Every combination, the last variable changing fastest.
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

/// The variable that a scalar stands for, if it does, and any tolerance after it.
pub(super) fn reference(text: &str) -> Option<(String, &str)> {
    let text = text.trim().strip_prefix('$')?;
    let tolerance = ["±", "+-", "+/-"].iter().find_map(|sign| text.find(sign));
    // A unit may come before the tolerance: `$celsius °C ± 1`.
    let end = tolerance.map(|sign| text[..sign].find(' ').unwrap_or(sign));
    let (name, tolerance) = text.split_at(end.unwrap_or(text.len()));
    Some((name.trim_end().to_lowercase(), tolerance))
}

/// The values that one item of a variable's list stands for.
fn expand(name: &str, item: &Node, domain: Domain) -> Result<Vec<Node>, Flaw> {
    let made = |text: String| Node {
        at: item.at,
        value: Value::Text(text.into()),
    };
    let text = fold(item.text().unwrap_or_default());
    if text == "all" {
        return Ok(domain(name)
            .map_err(|cause| item.flaw(cause))?
            .into_iter()
            .map(made)
            .collect());
    }
    if text.starts_with('$') {
        return Err(item.flaw("a variable's values cannot come from another variable"));
    }
    let ends = range(&text);
    let Some((typed, Ok(first), Ok(last))) = ends.map(|(a, b)| (a, integer(a), integer(b))) else {
        return Ok(vec![item.clone()]);
    };
    // One too many is enough for the caller to refuse.
    let steps = 0..=first.abs_diff(last).min(MAX_COMBINATIONS as u32);
    let numbers = steps.map(|step| {
        if first <= last {
            first + step
        } else {
            first - step
        }
    });
    Ok(numbers.map(|number| made(spell(number, typed))).collect())
}

/// Decimal if it was typed so, or else hexadecimal.
fn spell(number: u32, typed: &str) -> String {
    let decimal = typed.chars().all(|c| c.is_ascii_digit() || c == '_');
    if decimal {
        number.to_string()
    } else {
        format!("{number:#04X}")
    }
}

/// One spelling for a value, so that a case keeps its id however its file is typed.
fn label(node: &Node) -> String {
    match &node.value {
        Value::List(items) => format!("({})", join(items.iter().map(label), ",")),
        Value::Map(entries) => {
            let pairs = entries
                .iter()
                .map(|entry| format!("{}={}", entry.key, label(&entry.node)));
            format!("({})", join(pairs, ","))
        }
        Value::Text(text) => {
            let text = fold(text);
            if let Ok(number) = integer(&text) {
                return spell(number, &text);
            }
            let spelt = Hertz::parse(&text)
                .map(|hertz| format!("{}Hz", hertz.0))
                .or_else(|_| Time::parse(&text).map(|time| format!("{:?}", time.0)));
            let changes = [
                (" ", ""),
                ("µ", "u"),
                ("½", "1/2"),
                ("⅓", "1/3"),
                ("±", "+-"),
                ("millihz", "mhz"),
            ];
            let plain = |text: String, (from, to)| text.replace(from, to);
            changes.into_iter().fold(spelt.unwrap_or(text), plain)
        }
    }
}

impl Bindings {
    /// One for each entry of a map.
    pub(super) fn of(map: &Node) -> Self {
        Self(
            map.entries()
                .iter()
                .map(|entry| (entry.key.clone(), entry.node.clone()))
                .collect(),
        )
    }

    /// The values that `item`, a map, gives to some of the `declared` variables, in their order.
    pub(super) fn chosen(declared: &[&Entry], item: &Node) -> Result<Self, Flaw> {
        let names = || declared.iter().map(|entry| &entry.key);
        if item.entries().is_empty() {
            return Err(item.flaw("give variables with their values, like `{mux: static}`"));
        }
        if let Some(entry) = item
            .entries()
            .iter()
            .find(|entry| names().all(|name| *name != entry.key))
        {
            let advice = suggest(&entry.key, names());
            return Err(entry
                .at
                .flaw(format!("unknown variable `{}`: {advice}", entry.key)));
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

    /// Whether it has each of `other`'s values, however that is spelt.
    pub(super) fn includes(&self, other: &Self) -> bool {
        // 0x04 and 4 differ in an id, and are one value.
        let plain = |node: &Node| {
            let label = label(node);
            integer(&label).map_or(label.replace('/', ":"), |number| number.to_string())
        };
        other.0.iter().all(|(name, wanted)| {
            let is_same =
                |(known, value): &(_, Node)| known == name && plain(value) == plain(wanted);
            self.0.iter().any(is_same)
        })
    }

    /// Returns the value of the innermost variable with this name.
    pub(super) fn get(&self, name: &str) -> Option<&Node> {
        let binding = self.0.iter().rfind(|(known, _)| **known == *name);
        binding.map(|(_, value)| value)
    }

    pub(super) fn and(&self, inner: &Self) -> Self {
        Self([self.0.as_slice(), &inner.0].concat())
    }

    /// `node` with each `$name` replaced by its value.
    pub(super) fn substitute(&self, node: &Node) -> Result<Node, Flaw> {
        node.substitute(&|scalar, text| {
            let Some((name, tolerance)) = reference(text) else {
                return Ok(None);
            };
            match self.get(&name) {
                Some(value) if tolerance.is_empty() => Ok(Some(value.clone())),
                Some(value) => {
                    let limit = format!("{} {tolerance}", value.on_one_line().trim_matches('"'));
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
                    Err(scalar.flaw(format!("unknown variable `${name}`: {advice}")))
                }
            }
        })
    }
}

/// `mux=1:4,frame=64Hz`
impl fmt::Display for Bindings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = self.0.iter().map(|(name, value)| match &**name {
            "mux" => format!("mux={}", label(value).replace('/', ":")),
            _ => format!("{name}={}", label(value)),
        });
        f.write_str(&join(pairs, ","))
    }
}
