//! `hil schema`

use clap::ValueEnum;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use crate::chip::glass::file::GlassFile;
use crate::equipment::instrument::Model;
use crate::rig::config::file::RigFile;
use crate::scenario::file::ScenarioFile;

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum FileKind {
    Scenario,
    Rig,
    Glass,
    Instrument,
}

pub(super) fn of(kind: FileKind) -> String {
    format!("{:#}", value(kind))
}

pub(super) fn value(kind: FileKind) -> Value {
    // Draft 7 is the newest that editors' YAML support reads in full.
    let generator = SchemaSettings::draft07().into_generator();
    let mut schema = match kind {
        FileKind::Scenario => generator.into_root_schema_for::<ScenarioFile>(),
        FileKind::Rig => generator.into_root_schema_for::<RigFile>(),
        FileKind::Instrument => generator.into_root_schema_for::<Model>(),
        FileKind::Glass => generator.into_root_schema_for::<GlassFile>(),
    }
    .to_value();
    for list in ["Step", "Loop"] {
        let steps = schema
            .pointer_mut(&format!("/definitions/{list}/oneOf"))
            .and_then(Value::as_array_mut);
        for names in steps
            .into_iter()
            .flatten()
            .filter_map(|step| step["properties"].as_object_mut())
        {
            // A variable can stand for a step's whole value.
            for value in names.values_mut().filter(|_| list == "Step") {
                *value = json!({"anyOf": [value.take(), {"type": "string", "pattern": "^\\$"}]});
            }
            let label = json!({"description": "A label, which a failure of the step starts with.", "type": "string"});
            names.insert("name".to_owned(), label);
        }
    }
    schema
}
