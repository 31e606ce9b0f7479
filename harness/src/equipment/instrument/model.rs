//! An instrument's model as it is typed. The doc comments here are the schema's descriptions.

use std::path::Path;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::input::shape::Many;
use crate::base::input::{self, Diagnostic, Flaw, Node, Source};
use crate::base::parse::quantity::{Microamps, Time, Volts};
use crate::base::parse::{Flag, Format, Scalar, scalar};
use crate::base::text::suggest;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../instruments/", $name, ".yaml")))),*] };
}

const BUILT_IN: [(&str, &str); 7] = built_in![
    "dp832", "e36312a", "hmp4040", "34461a", "34465a", "dmm6500", "2450"
];
/// What parts a query from the answer that it must get.
pub(super) const MUST_GIVE: &str = " = ";

/// Lines that are sent in turn. One like `VOLT? = {value}` is a query, with the answer that it must get.
pub(crate) type Script = Many<String>;

/// A model of a SCPI supply or meter, for pcf8551-hil.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil instrument")]
pub(crate) struct Model {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<Format>,
    /// Its name, for messages.
    pub instrument: String,
    /// What its answer to *IDN? may start with.
    pub identity: Many<String>,
    /// Its TCP port for raw SCPI.
    pub port: Option<Whole>,
    /// Its serial port.
    #[serde(default)]
    pub serial: SerialPort,
    /// How long it needs after each command. Default: nothing.
    pub pause: Option<Time>,
    /// The query of its error queue. Default: SYST:ERR?
    pub errors: Option<String>,
    /// What is sent once it has been identified.
    #[serde(default)]
    pub setup: Script,
    /// The command that gives it back to its front panel.
    pub release: Option<String>,
    /// How it supplies a voltage.
    pub supply: Option<Supply>,
    /// How it measures a current.
    pub meter: Option<Meter>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SerialPort {
    /// Default: 9600.
    baud: Option<Whole>,
    /// Whether it uses RTS and CTS. Default: false.
    pub rts_cts: Option<Flag>,
    /// Whether a line ends with CR LF there. Default: false.
    pub crlf: Option<Flag>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Supply {
    /// The most that each output gives.
    pub channels: Vec<Volts>,
    /// Makes {channel} the one that the other commands act on.
    #[serde(default)]
    pub select: Script,
    /// What comes first, with the output off.
    #[serde(default)]
    pub setup: Script,
    /// Sets the current limit to {value} amperes.
    pub limit: Script,
    /// Has the output trip above {value} volts.
    pub protection: Script,
    /// The only values that this takes, from the lowest up. Default: any.
    #[serde(default)]
    pub protection_steps: Vec<Volts>,
    /// Sets the output to {value} volts.
    pub voltage: Script,
    /// Switches the output. {value} is ON or OFF.
    pub switch: Script,
    /// Shows that its protection has not tripped.
    #[serde(default)]
    pub check: Script,
    /// The query of the output's voltage.
    pub measure: String,
    /// How long the output takes to move.
    pub settle: Time,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Meter {
    /// Has it measure direct current.
    #[serde(default)]
    pub setup: Script,
    /// Fixes the range at {value} amperes.
    #[serde(default)]
    pub range: Script,
    /// The query of one reading, in amperes.
    pub read: String,
    /// How long a reading takes. Default: nothing.
    pub time: Option<Time>,
    /// From the finest up.
    pub ranges: Vec<Range>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Range {
    /// Its full scale.
    pub up_to: Microamps,
    /// How far a small reading may be off.
    pub error: Microamps,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Whole(pub u32);

impl Scalar for Whole {
    const WHAT: &'static str = "a whole number";
    const EXAMPLES: &'static [&'static str] = &["5025", "9600"];

    fn parse(text: &str) -> Result<Self, String> {
        text.parse()
            .ok()
            .filter(|number| *number > 0)
            .map(Self)
            .ok_or_else(|| "it is 1 or more".to_owned())
    }
}

scalar!(Whole);

impl SerialPort {
    pub fn baud(&self) -> u32 {
        self.baud.map_or(9600, |baud| baud.0)
    }
}

pub(super) fn or_nothing(time: Option<Time>) -> Duration {
    time.map_or(Duration::ZERO, |time| time.0)
}

pub(crate) fn is_model(root: &Node) -> bool {
    root.get("steps").is_none() && root.get("instrument").is_some()
}

impl Model {
    /// The file of this name in `folder`, or else the built-in model.
    pub fn find(name: &str, folder: &Path) -> Result<Self, Diagnostic> {
        let path = folder.join(name);
        let built_in = BUILT_IN
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        Self::read(&match built_in.filter(|_| !path.is_file()) {
            Some((name, text)) => {
                Source::new(&format!("instruments/{name}.yaml"), text.as_bytes())?
            }
            None if path.exists() || name.contains('.') => Source::read(&path)?,
            None => {
                return Err(Diagnostic::about(
                    name,
                    format!(
                        "is no file and no built-in model; {}",
                        suggest(name, BUILT_IN.map(|(name, _)| name))
                    ),
                ));
            }
        })
    }

    pub fn read(source: &Source) -> Result<Self, Diagnostic> {
        let check = |root: Node| {
            root.typed()
                .and_then(|model: Self| model.check(&root).map(|()| model))
        };
        input::parse(&source.text)
            .and_then(check)
            .map_err(|flaw| source.diagnose(flaw))
    }

    pub(super) fn is_named(&self, answer: &str) -> bool {
        let plain = |text: &str| text.to_lowercase().replace(' ', "");
        self.identity
            .0
            .iter()
            .any(|name| plain(answer).starts_with(&plain(name)))
    }

    fn check(&self, root: &Node) -> Result<(), Flaw> {
        let require = |holds: bool, node: &Node, message: &str| {
            if holds {
                Ok(())
            } else {
                Err(node.flaw(message))
            }
        };
        let is_brief = |time: Option<Time>, node: &Node| {
            require(
                or_nothing(time) <= Duration::from_secs(3),
                node,
                "it must be 3 s or less",
            )
        };
        let names = &self.identity.0;
        require(
            !names.is_empty() && names.iter().all(|name| name.contains(',')),
            root.under("identity"),
            "it has the maker, a comma and the model; quote it in a list",
        )?;
        require(
            self.supply.is_some() || self.meter.is_some(),
            root,
            "a model has `supply`, `meter` or both",
        )?;
        is_brief(self.pause, root.under("pause"))?;
        script(&self.setup, root.under("setup"), false)?;
        if let Some(supply) = &self.supply {
            let node = root.under("supply");
            let scripts = [
                ("select", &supply.select, false),
                ("setup", &supply.setup, false),
                ("check", &supply.check, false),
                ("limit", &supply.limit, true),
                ("protection", &supply.protection, true),
                ("voltage", &supply.voltage, true),
                ("switch", &supply.switch, true),
            ];
            scripts
                .into_iter()
                .try_for_each(|(key, lines, has_value)| {
                    script(lines, node.under(key), has_value)
                })?;
            let names_channel =
                |lines: &Script| lines.0.iter().any(|line| line.contains("{channel}"));
            require(
                supply.channels.len() < 2
                    || names_channel(&supply.select)
                    || names_channel(&supply.voltage) && names_channel(&supply.switch),
                node.under("channels"),
                "with several channels, `select` or each command needs {channel}",
            )?;
            require(
                supply.protection_steps.is_sorted_by(|a, b| a.0 < b.0),
                node.under("protection_steps"),
                "list them from the lowest up",
            )?;
            is_brief(Some(supply.settle), node.under("settle"))?;
        }
        if let Some(meter) = &self.meter {
            let node = root.under("meter");
            require(
                !meter.ranges.is_empty() && meter.ranges.is_sorted_by(|a, b| a.up_to.0 < b.up_to.0),
                node.under("ranges"),
                "list one or more, from the finest up",
            )?;
            script(&meter.setup, node.under("setup"), false)?;
            script(
                &meter.range,
                node.under("range"),
                meter.ranges.len() > 1 || !meter.range.0.is_empty(),
            )?;
            is_brief(meter.time, node.under("time"))?;
        }
        Ok(())
    }
}

fn script(lines: &Script, node: &Node, has_value: bool) -> Result<(), Flaw> {
    for (index, line) in lines.0.iter().enumerate() {
        let rest = line.replace("{channel}", "");
        let rest = if has_value {
            rest.replace("{value}", "")
        } else {
            rest
        };
        if rest.contains(['{', '}']) || rest.contains(char::is_control) {
            return Err(node.item(index).flaw(format!(
                "this is one line, and may have {{channel}}{}",
                if has_value { " and {value}" } else { "" }
            )));
        }
        if line.contains('?') != line.contains(MUST_GIVE) {
            return Err(node
                .item(index)
                .flaw("a query comes with the answer that it must get, like `OUTP? = ON`"));
        }
    }
    match !has_value
        || lines
            .0
            .iter()
            .any(|line| line.contains("{value}") && !line.contains('?'))
    {
        true => Ok(()),
        false => Err(node.flaw("no command here has {value}")),
    }
}
