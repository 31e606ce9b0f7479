//! Values that come from the environment: `$NAME` as a whole value, or `${NAME}` and
//! `${NAME:-default}` within one.

use super::diagnostic::Flaw;
use super::node::{Entry, Node, Value};

/// `root` with its variables filled in, except below the keys `but`.
pub(crate) fn fill(root: &Node, but: &[&str]) -> Result<Node, Flaw> {
    let Value::Map(entries) = &root.value else {
        return Ok(root.clone());
    };
    let filled = |entry: &Entry| match but.contains(&&*entry.key) {
        true => Ok(entry.clone()),
        false => Ok(Entry {
            node: entry.node.substitute(&scalar)?,
            ..entry.clone()
        }),
    };
    let entries = entries.iter().map(filled).collect::<Result<_, Flaw>>()?;
    Ok(Node {
        at: root.at,
        value: Value::Map(entries),
    })
}

fn scalar(node: &Node, text: &str) -> Result<Option<Node>, Flaw> {
    let filled = match text.strip_prefix('$') {
        Some(name) if is_name(name) => look_up(name),
        _ if text.contains("${") => within(text),
        _ => return Ok(None),
    };
    let value = Value::Text(filled.map_err(|cause| node.flaw(cause))?.into());
    Ok(Some(Node { at: node.at, value }))
}

fn within(mut text: &str) -> Result<String, String> {
    let mut filled = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        let (reference, after) = rest.split_once('}').ok_or("`${` has no `}`")?;
        filled = filled + before + &look_up(reference)?;
        text = after;
    }
    Ok(filled + text)
}

/// An empty variable counts as unset: a rig with no `serial` would take any adapter.
fn look_up(reference: &str) -> Result<String, String> {
    let (name, default) = reference
        .split_once(":-")
        .map_or((reference, None), |(name, default)| (name, Some(default)));
    if !is_name(name) {
        return Err(format!("`{name}` is no name for an environment variable"));
    }
    let set = std::env::var(name).ok().filter(|value| !value.is_empty());
    set.or(default.map(str::to_owned)).ok_or_else(|| {
        format!("the environment variable {name} is not set; `${{{name}:-…}}` gives a default")
    })
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
