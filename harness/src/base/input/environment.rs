//! Substitutes environment variables: `$NAME` as a whole value, or `${NAME}` and
//! `${NAME:-default}` within one.
//!
//! `$${` stands for a literal `${`. Text that has no valid variable name, such as `${1}`, is left
//! as it is.

use super::diagnostic::SpannedError;
use super::node::{Entry, Node, Value};

const ESCAPE_ADVICE: &str = "`$${` gives a literal `${`";

/// Returns the value of an environment variable, if it is set.
type Lookup = fn(&str) -> Option<String>;

/// Returns `root` with its variables substituted, except below the top-level `skipped_keys`.
pub(crate) fn substitute(root: &Node, skipped_keys: &[&str]) -> Result<Node, SpannedError> {
    substitute_with(root, skipped_keys, |name| std::env::var(name).ok())
}

fn substitute_with(
    root: &Node,
    skipped_keys: &[&str],
    lookup: Lookup,
) -> Result<Node, SpannedError> {
    let Value::Map(entries) = &root.value else {
        return Ok(root.clone());
    };
    let scalar = |node: &Node, text: &str| {
        let value = Value::Text(
            expand(text, lookup)
                .map_err(|cause| node.error(cause))?
                .into(),
        );
        Ok(Some(Node { at: node.at, value }))
    };
    let entry = |entry: &Entry| match skipped_keys.contains(&&*entry.key) {
        true => Ok(entry.clone()),
        false => Ok(Entry {
            node: entry.node.substitute(&scalar)?,
            ..entry.clone()
        }),
    };
    let entries = entries
        .iter()
        .map(entry)
        .collect::<Result<_, SpannedError>>()?;
    Ok(Node {
        at: root.at,
        value: Value::Map(entries),
    })
}

fn expand(mut text: &str, lookup: Lookup) -> Result<String, String> {
    if let Some(name) = text.strip_prefix('$').filter(|name| is_name(name)) {
        return variable(name, None, lookup);
    }
    let mut expanded = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        let (name, after_name) = rest.split_at(rest.find(|c| !is_in_name(c)).unwrap_or(rest.len()));
        let is_escaped = before.ends_with('$');
        let is_reference = is_name(name)
            && (after_name.is_empty()
                || after_name.starts_with('}')
                || after_name.starts_with(":-"));
        expanded += before.strip_suffix('$').unwrap_or(before);
        if is_escaped || !is_reference {
            expanded += "${";
            text = rest;
            continue;
        }
        let (default, after) = after_name
            .split_once('}')
            .ok_or_else(|| format!("`${{` has no `}}`; {ESCAPE_ADVICE}"))?;
        expanded += &variable(name, default.strip_prefix(":-"), lookup)?;
        text = after;
    }
    Ok(expanded + text)
}

/// An empty variable counts as unset, because a rig with an empty `serial` would take any adapter.
fn variable(name: &str, default: Option<&str>, lookup: Lookup) -> Result<String, String> {
    let value = lookup(name).filter(|value| !value.is_empty());
    value.or(default.map(str::to_owned)).ok_or_else(|| {
        format!(
            "the environment variable {name} is not set; `${{{name}:-…}}` gives a default, and \
             {ESCAPE_ADVICE}"
        )
    })
}

/// Returns whether `text` is a variable name as POSIX defines it.
fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_in_name)
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::base::input::parse;

    fn lookup(name: &str) -> Option<String> {
        let variables = [("BENCH", "A17"), ("_2", "${BENCH}"), ("EMPTY", "")];
        let (_, value) = variables.iter().find(|(known, _)| *known == name)?;
        Some(value.to_string())
    }

    #[rstest]
    #[case::whole_value("$BENCH", Some("A17"))]
    #[case::within_a_value("FT${BENCH}-${BENCH}!", Some("FTA17-A17!"))]
    #[case::unused_default("${BENCH:-B2}", Some("A17"))]
    #[case::default_for_unset("${UNSET:-B2}", Some("B2"))]
    #[case::default_for_empty("${EMPTY:-B2}", Some("B2"))]
    #[case::a_value_is_not_expanded_again("${_2}", Some("${BENCH}"))]
    #[case::escape("a$${BENCH}${BENCH}", Some("a${BENCH}A17"))]
    #[case::after_an_invalid_name("${1${BENCH}}", Some("${1A17}"))]
    #[case::unset("${UNSET}", None)]
    #[case::empty("$EMPTY", None)]
    #[case::unclosed("${BENCH", None)]
    #[case::unclosed_default("${BENCH:-B2", None)]
    fn references_are_expanded(#[case] text: &str, #[case] expected: Option<&str>) {
        assert_eq!(expand(text, lookup).ok().as_deref(), expected);
    }

    #[rstest]
    fn text_with_no_valid_reference_is_unchanged(
        #[values(
            "A${1}", "$1", "${}", "${a b}", "${1:-x}", "A${", "$", "$$", "A$BENCH", "${é}"
        )]
        text: &str,
    ) {
        assert_eq!(expand(text, lookup).as_deref(), Ok(text));
    }

    #[test]
    fn only_top_level_keys_are_skipped() {
        let root = parse("hooks: [$BENCH]\nlab: {hooks: [$BENCH]}").unwrap();
        let root = substitute_with(&root, &["hooks"], lookup).unwrap();
        assert_eq!(root.scalars(), ["$BENCH", "A17"]);
    }

    #[test]
    fn an_error_points_at_its_value() {
        let root = parse("a: 1\nb: [x, $UNSET]").unwrap();
        let at = substitute_with(&root, &[], lookup).unwrap_err().at;
        assert_eq!((at.line, at.column), (2, 8));
    }
}
