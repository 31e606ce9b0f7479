//! A file that exceeds a documented limit is refused, within 100 MiB of memory.

#![cfg(unix)]

use std::collections::BTreeMap;

use crate::support::{Project, snapshot, table};

/// The "billion laughs" file: each alias repeats the one before it nine times.
fn exponential_aliases() -> String {
    let level = |n: usize| {
        format!(
            "  l{n}: &l{n} [{}]\n",
            vec![format!("*l{}", n - 1); 9].join(",")
        )
    };
    format!(
        "matrix:\n  l0: &l0 ha\n{}",
        (1..12).map(level).collect::<String>()
    )
}

fn deep_aliases() -> String {
    let level = |n: usize| format!("  l{n}: &l{n} [[[[[[[[[[*l{}]]]]]]]]]]\n", n - 1);
    format!(
        "matrix:\n  l0: &l0 ha\n{}",
        (1..100).map(level).collect::<String>()
    )
}

fn nested_loops() -> String {
    let inner = (0..5).fold("{verify: all}".to_owned(), |body, _| {
        format!("{{repeat: {{times: 4000000000, steps: [{body}]}}}}")
    });
    format!("steps: [{inner}]")
}

/// Returns the errors that `hil check` prints for a scenario, with its memory limited.
fn refusal(body: &str) -> String {
    let project = Project::new();
    project.write("s.yaml", format!("name: s\n{body}"));
    let mut command = project.command("sh");
    command.args([
        "-c",
        r#"ulimit -d 102400 && exec "$0" check s.yaml"#,
        env!("CARGO_BIN_EXE_hil"),
    ]);
    project.run(&mut command).exits(2).diagnostics()
}

#[test]
fn a_file_past_a_limit_is_refused() {
    let files = BTreeMap::from([
        ("size", "# padding\n".repeat(60_000)),
        ("nesting", format!("steps: {}", "[".repeat(100))),
        ("endless nesting", format!("steps: {}", "[".repeat(250_000))),
        (
            "block nesting",
            format!("steps:\n{}x", "- ".repeat(130_000)),
        ),
        ("flat list", format!("steps: [[{}]]", "a,".repeat(130_000))),
        (
            "flat pairs",
            format!("steps: [[{}]]", "a: ,".repeat(65_000)),
        ),
        ("aliases", exponential_aliases()),
        ("deep aliases", deep_aliases()),
        (
            "matrix",
            "matrix: {a: 0..999, b: 0..999}\nsteps: [verify: all]".to_owned(),
        ),
        (
            "range",
            "matrix: {a: 0..4000000000}\nsteps: [verify: all]".to_owned(),
        ),
        (
            "many ranges",
            format!(
                "steps:\n{}",
                "- for_each: {a: 0..99999, steps: [reset: bus]}\n".repeat(4000)
            ),
        ),
        (
            "long ids",
            format!(
                "matrix: {{a: 1..25000, b: {}}}\nsteps: [verify: all]",
                "x".repeat(100_000)
            ),
        ),
        (
            "long names",
            format!(
                "matrix:\n  a: 1..25000\n  ? {}\n  : 1\nsteps: [verify: all]",
                "x".repeat(100_000)
            ),
        ),
        (
            "exclusions",
            format!(
                "matrix: {{a: 0..99999, exclude: [{}]}}\nsteps: [verify: all]",
                "{a: 1},".repeat(9000)
            ),
        ),
        ("loops", nested_loops()),
        (
            "long reads",
            "steps: [repeat: {times: 200000, steps: [read: {at: 0, length: 511}]}]".to_owned(),
        ),
        (
            "transfer",
            "steps: [write: {at: 4, pattern: ones, length: 4000000000}]".to_owned(),
        ),
        ("read", "steps: [i2c: {read: 513}]".to_owned()),
    ]);
    snapshot!(table(files.keys(), |name| refusal(&files[name])));
}
