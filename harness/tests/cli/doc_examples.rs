//! The examples in the README and the docs work.

use crate::support::{Project, examples, manual_rigs, manual_scenarios, rig};

#[test]
fn every_scenario_in_the_docs_passes_on_some_rig() {
    let project = Project::new();
    let scenarios = manual_scenarios(&project);
    project.script("chamber", &examples("docs/rigs.md", "sh")[0]);
    let mut cases = Vec::new();
    for (part, bus, glass) in [
        ("PCA8551A", "i2c", "glass: example"),
        ("PCF8551B", "spi", ""),
        ("PCF8577C", "i2c", ""),
    ] {
        let bench =
            rig(part, bus, "pico", "") + "operator: true\nhooks: {chamber: [./chamber]}\n" + glass;
        let run = project
            .write("rig.yaml", bench)
            .hil_fed("run s --rig rig.yaml", &"yes\n".repeat(9));
        let run = run.exits(0);
        assert_eq!(run.warnings(), [""; 0]);
        cases.extend(run.cases());
    }
    cases.extend(project.hil("run s --rig sim-lab").exits(0).cases());
    for (id, example) in scenarios {
        let (key, value) = match example.contains("known_failure") {
            true => ("skip", "known-failure"),
            false => ("verdict", "pass"),
        };
        assert!(
            cases
                .iter()
                .any(|case| case["scenario"] == *id && case[key] == value),
            "{example}"
        );
    }
}

#[test]
fn the_commands_in_the_docs_work() {
    let project = Project::new();
    let commands = examples("docs/running.md", "sh").concat();
    for command in commands.lines() {
        project
            .hil(command.strip_prefix("hil ").unwrap())
            .exits(0)
            .omits("warning");
    }
    assert!(project.path("second/compare.html").exists());
    let session = examples("docs/running.md", "text")
        .into_iter()
        .find(|text| text.starts_with("hil>"));
    project
        .hil_fed("shell", &session.unwrap().replace("hil> ", ""))
        .exits(0);
    project.hil("run bring-up.yaml --strict").exits(0);
}

#[test]
fn every_step_has_an_example() {
    let schema: serde_json::Value =
        serde_json::from_str(&Project::new().hil("schema").text).unwrap();
    let variants = ["Step", "Loop"].map(|name| {
        schema["definitions"][name]["oneOf"]
            .as_array()
            .unwrap()
            .clone()
    });
    let examples = examples("docs/scenarios.md", "yaml").concat();
    for variant in variants.concat() {
        let step = variant["required"][0].as_str().unwrap();
        assert!(examples.contains(&format!("- {step}:")), "{step}");
    }
}

#[test]
fn every_rig_in_the_docs_is_valid() {
    let project = Project::new();
    manual_rigs(&project);
    project.hil("check r").exits(0);
}
