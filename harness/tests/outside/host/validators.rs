//! Other people's validators and decoders read the schemas, CI files and VCDs that `hil` writes.

use rstest::rstest;

use crate::support::{FAILING, Project, ROOT, SMALL, manual_rigs, manual_scenarios, rig};

#[rstest]
#[case("scenario", "scenarios", SMALL.replace("verify", "verfy"))]
#[case("rig", "rigs", "part: PCF8551C\nadapter: pico".to_owned())]
#[case("instrument", "instruments", "instrument: x\nidentity: a,b\nmeter: {}".to_owned())]
#[ignore = "needs check-jsonschema"]
fn every_shipped_file_fits_its_schema(
    #[case] kind: &str,
    #[case] folder: &str,
    #[case] invalid: String,
) {
    let project = Project::new();
    project.hil("init").exits(0);
    project.write("schema.json", project.hil(&format!("schema {kind}")).text);
    let check =
        |arguments: &[&str]| project.run(project.command("check-jsonschema").args(arguments));
    check(&["--check-metaschema", "schema.json"]).exits(0);
    manual_scenarios(&project);
    manual_rigs(&project);
    let files = [
        format!("{ROOT}/{folder}").into(),
        project.path(folder),
        project.path(&folder[..1]),
    ]
    .into_iter()
    .filter(|folder: &std::path::PathBuf| folder.exists())
    .flat_map(walkdir::WalkDir::new);
    let files: Vec<_> = files
        .map(|entry| entry.unwrap().path().display().to_string())
        .filter(|path| path.ends_with(".yaml"))
        .collect();
    assert!(files.len() > 5);
    project
        .run(
            project
                .command("check-jsonschema")
                .args(["--schemafile", "schema.json"])
                .args(files),
        )
        .exits(0);
    project.write("invalid.yaml", invalid);
    check(&["--schemafile", "schema.json", "invalid.yaml"]).exits(1);
}

#[rstest]
#[case("vendor.github-workflows", ".github/workflows/hil.yml")]
#[case("vendor.gitlab-ci", ".gitlab/hil.yml")]
#[ignore = "needs check-jsonschema"]
fn the_ci_snippets_fit_their_vendors_schemas(#[case] schema: &str, #[case] file: &str) {
    let project = Project::new();
    project.hil("init").exits(0);
    project
        .run(
            project
                .command("check-jsonschema")
                .args(["--builtin-schema", schema, file]),
        )
        .exits(0);
}

#[rstest]
#[case(
    "PCF8551A",
    "i2c",
    "i2c:scl=scl:sda=sda",
    "i2c=addr-data",
    "Data read: A5"
)]
#[case(
    "PCF8551B",
    "spi",
    "spi:clk=scl:mosi=sdio:cs=ce",
    "spi=mosi-transfer",
    "84 A5"
)]
#[ignore = "needs sigrok-cli"]
fn the_vcd_of_a_failure_decodes(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] decoder: &str,
    #[case] annotation: &str,
    #[case] decoded: &str,
) {
    let project = Project::new();
    project
        .write("rig.yaml", rig(part, bus, "pico", ""))
        .write("s.yaml", FAILING);
    project.hil("run s.yaml --rig rig.yaml").exits(1);
    let arguments = [
        "-I",
        "vcd:compress=1000",
        "-i",
        "hil-report/vcd/s.hil.vcd",
        "-P",
        decoder,
        "-A",
        annotation,
    ];
    project
        .run(project.command("sigrok-cli").args(arguments))
        .exits(0)
        .says(decoded);
}
