//! The file that describes a model of instrument. The doc comments here are the schema's
//! descriptions.

use std::path::Path;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::input::shape::OneOrMany;
use crate::base::input::{self, Diagnostic, Node, Source, SpannedError};
use crate::base::parse::quantity::{Microamps, Time, Volts};
use crate::base::parse::{Flag, FormatVersion, Scalar, scalar};
use crate::base::text::suggest;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../../instruments/", $name, ".yaml")))),*] };
}

const BUILT_IN: [(&str, &str); 7] = built_in![
    "dp832", "e36312a", "hmp4040", "34461a", "34465a", "dmm6500", "2450"
];
/// The separator between a query and the answer that it must get.
pub(super) const ANSWER_SEPARATOR: &str = " = ";

/// Lines that are sent in order. A line like `VOLT? = {value}` is a query, with the answer that it
/// must get.
pub(crate) type Script = OneOrMany<String>;

/// A model of a SCPI supply or meter, for pcf8551-hil.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil instrument")]
pub(crate) struct Model {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<FormatVersion>,
    /// The instrument's name, for messages.
    pub instrument: String,
    /// The texts with which the instrument's answer to *IDN? may start.
    pub identity: OneOrMany<String>,
    /// The TCP port for raw SCPI.
    pub port: Option<PositiveInteger>,
    /// The settings of the serial port.
    #[serde(default)]
    pub serial: SerialPort,
    /// How long to wait after each command. Default: no wait.
    pub pause: Option<Time>,
    /// The query that reads the error queue. Default: SYST:ERR?
    pub errors: Option<String>,
    /// The commands to send once the instrument has been identified.
    #[serde(default)]
    pub setup: Script,
    /// The command that returns control to the front panel.
    pub release: Option<String>,
    /// The commands for use as a power supply.
    pub supply: Option<Supply>,
    /// The commands for use as a current meter.
    pub meter: Option<Meter>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SerialPort {
    /// The baud rate. Default: 9600.
    baud: Option<PositiveInteger>,
    /// Whether the instrument uses RTS and CTS. Default: false.
    pub rts_cts: Option<Flag>,
    /// Whether lines on the serial port end with CR LF. Default: false.
    pub crlf: Option<Flag>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Supply {
    /// The highest voltage of each output.
    pub channels: Vec<Volts>,
    /// Selects {channel} as the output that the other commands act on.
    #[serde(default)]
    pub select: Script,
    /// The commands to send first, with the output off.
    #[serde(default)]
    pub setup: Script,
    /// Sets the current limit to {value} amperes.
    pub limit: Script,
    /// Sets the overvoltage protection to trip above {value} volts.
    pub protection: Script,
    /// The only values that `protection` accepts, from the lowest up. Default: any.
    #[serde(default)]
    pub protection_steps: Vec<Volts>,
    /// Sets the output to {value} volts.
    pub voltage: Script,
    /// Switches the output. {value} is ON or OFF.
    pub switch: Script,
    /// Queries that confirm that the protection has not tripped.
    #[serde(default)]
    pub check: Script,
    /// The query that measures the output's voltage.
    pub measure: String,
    /// How long the output takes to reach a new voltage.
    pub settle: Time,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Meter {
    /// Sets the meter to measure direct current.
    #[serde(default)]
    pub setup: Script,
    /// Fixes the range at {value} amperes.
    #[serde(default)]
    pub range: Script,
    /// The query that takes one reading, in amperes.
    pub read: String,
    /// How long a reading takes. Default: no time.
    pub time: Option<Time>,
    /// The meter's ranges, from the finest up.
    pub ranges: Vec<Range>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Range {
    /// The range's full scale.
    pub up_to: Microamps,
    /// The largest error of a small reading.
    pub error: Microamps,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct PositiveInteger(pub u32);

impl Scalar for PositiveInteger {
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

scalar!(PositiveInteger);

impl SerialPort {
    pub fn baud(&self) -> u32 {
        self.baud.map_or(9600, |baud| baud.0)
    }
}

pub(super) fn duration_or_zero(time: Option<Time>) -> Duration {
    time.map_or(Duration::ZERO, |time| time.0)
}

/// Returns whether a YAML file describes an instrument.
pub(crate) fn is_model(root: &Node) -> bool {
    root.get("steps").is_none() && root.get("instrument").is_some()
}

impl Model {
    /// Reads the file `name` in `folder`, or else the built-in model of that name.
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
                return Err(Diagnostic::for_file(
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
            root.deserialize()
                .and_then(|model: Self| model.check(&root).map(|()| model))
        };
        input::parse(&source.text)
            .and_then(check)
            .map_err(|error| source.diagnose(error))
    }

    pub(super) fn matches_identity(&self, answer: &str) -> bool {
        let plain = |text: &str| text.to_lowercase().replace(' ', "");
        self.identity
            .0
            .iter()
            .any(|name| plain(answer).starts_with(&plain(name)))
    }

    fn check(&self, root: &Node) -> Result<(), SpannedError> {
        let require = |holds: bool, node: &Node, message: &str| {
            if holds {
                Ok(())
            } else {
                Err(node.error(message))
            }
        };
        let require_short = |time: Option<Time>, node: &Node| {
            require(
                duration_or_zero(time) <= Duration::from_secs(3),
                node,
                "it must be 3 s or less",
            )
        };
        let names = &self.identity.0;
        require(
            !names.is_empty() && names.iter().all(|name| name.contains(',')),
            root.get_or_self("identity"),
            "it has the maker, a comma and the model; quote it in a list",
        )?;
        require(
            self.supply.is_some() || self.meter.is_some(),
            root,
            "a model has `supply`, `meter` or both",
        )?;
        require_short(self.pause, root.get_or_self("pause"))?;
        check_script(&self.setup, root.get_or_self("setup"), false)?;
        if let Some(supply) = &self.supply {
            let node = root.get_or_self("supply");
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
                    check_script(lines, node.get_or_self(key), has_value)
                })?;
            let names_channel =
                |lines: &Script| lines.0.iter().any(|line| line.contains("{channel}"));
            require(
                supply.channels.len() < 2
                    || names_channel(&supply.select)
                    || names_channel(&supply.voltage) && names_channel(&supply.switch),
                node.get_or_self("channels"),
                "with several channels, `select` or each command needs {channel}",
            )?;
            require(
                supply.protection_steps.is_sorted_by(|a, b| a.0 < b.0),
                node.get_or_self("protection_steps"),
                "list them from the lowest up",
            )?;
            require_short(Some(supply.settle), node.get_or_self("settle"))?;
        }
        if let Some(meter) = &self.meter {
            let node = root.get_or_self("meter");
            require(
                !meter.ranges.is_empty() && meter.ranges.is_sorted_by(|a, b| a.up_to.0 < b.up_to.0),
                node.get_or_self("ranges"),
                "list one or more, from the finest up",
            )?;
            check_script(&meter.setup, node.get_or_self("setup"), false)?;
            check_script(
                &meter.range,
                node.get_or_self("range"),
                meter.ranges.len() > 1 || !meter.range.0.is_empty(),
            )?;
            require_short(meter.time, node.get_or_self("time"))?;
        }
        Ok(())
    }
}

fn check_script(lines: &Script, node: &Node, has_value: bool) -> Result<(), SpannedError> {
    for (index, line) in lines.0.iter().enumerate() {
        let rest = line.replace("{channel}", "");
        let rest = if has_value {
            rest.replace("{value}", "")
        } else {
            rest
        };
        if rest.contains(['{', '}']) || rest.contains(char::is_control) {
            return Err(node.item_or_self(index).error(format!(
                "this is one line, and may have {{channel}}{}",
                if has_value { " and {value}" } else { "" }
            )));
        }
        if line.contains('?') != line.contains(ANSWER_SEPARATOR) {
            return Err(node
                .item_or_self(index)
                .error("a query comes with the answer that it must get, like `OUTP? = ON`"));
        }
    }
    match !has_value
        || lines
            .0
            .iter()
            .any(|line| line.contains("{value}") && !line.contains('?'))
    {
        true => Ok(()),
        false => Err(node.error("no command here has {value}")),
    }
}
