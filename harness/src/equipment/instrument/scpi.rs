//! A SCPI connection to one instrument. After any error it reconnects, so that a late answer is not
//! mistaken for the answer to the next query.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::model::{ANSWER_SEPARATOR, Script, duration_or_zero};
use super::{Address, InstrumentConfig};
use crate::system::stream::Stream;

const MAX_ANSWER_BYTES: usize = 4096;
/// SCPI's infinity is 9.9E37, and its not-a-number 9.91E37.
const OVERFLOW: f64 = 9e37;

/// A function that opens a connection to an instrument, real or simulated.
pub(crate) type Connector =
    Arc<dyn Fn(&InstrumentConfig) -> io::Result<Box<dyn Stream>> + Send + Sync>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum InstrumentError {
    /// The instrument cannot be reached, or is not the expected one.
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Failed(String),
}

pub(super) type InstrumentResult<T = ()> = Result<T, InstrumentError>;

pub(super) struct Scpi {
    pub unit: InstrumentConfig,
    /// The instrument's answer to `*IDN?`.
    pub identity: Option<String>,
    connector: Connector,
    timeout: Duration,
    stream: Option<Box<dyn Stream>>,
    received: Vec<u8>,
    selected: Option<u8>,
}

/// Returns whether an answer confirms a setting, which may come back rounded or in other words.
fn answer_matches(answer: &str, wanted: &str) -> bool {
    let plain = |text: &str| match &*text.trim().trim_matches('"').to_uppercase() {
        "ON" | "YES" => "1".to_owned(),
        "OFF" | "NO" => "0".to_owned(),
        other => other.to_owned(),
    };
    match (plain(answer).parse::<f64>(), plain(wanted).parse::<f64>()) {
        (Ok(answer), Ok(wanted)) => (answer - wanted).abs() <= wanted.abs() * 0.01,
        _ => plain(answer) == plain(wanted),
    }
}

impl Scpi {
    pub fn new(unit: InstrumentConfig, connector: Connector, timeout: Duration) -> Self {
        Self {
            unit,
            identity: None,
            connector,
            timeout,
            stream: None,
            received: Vec::new(),
            selected: None,
        }
    }

    pub fn fail<T>(&mut self, what: impl std::fmt::Display) -> InstrumentResult<T> {
        self.stream = None;
        Err(InstrumentError::Failed(format!("{} {what}", self.unit)))
    }

    /// Connects, unless already connected. An instrument is sent nothing but `*IDN?` until it has
    /// proved to be the expected one.
    pub fn connect(&mut self) -> InstrumentResult {
        if self.stream.is_some() {
            return Ok(());
        }
        let unit = self.unit.clone();
        let absent = |what: String| InstrumentError::Absent(format!("{unit} {what}"));
        let stream = (self.connector)(&unit).map_err(|cause| absent(format!("cannot be reached ({cause}): check its power, its cable, its `address`, and that no other program has it")))?;
        (self.stream, self.received, self.selected) = (Some(stream), Vec::new(), None);
        let first = self.query("*IDN?", Duration::ZERO)?;
        // On a serial line, the first answer may be a late one to an earlier query.
        let answer = if unit.model.matches_identity(&first) {
            first
        } else {
            self.read_answer("*IDN?", self.timeout).unwrap_or(first)
        };
        if !unit.model.matches_identity(&answer)
            || self.identity.as_ref().is_some_and(|known| *known != answer)
        {
            self.stream = None;
            return Err(absent(format!(
                "says that it is `{answer:.100}`: check its `address` and its `model`"
            )));
        }
        self.identity = Some(answer);
        self.send("*CLS")?;
        self.run(&unit.model.setup, 1, "")
    }

    /// Connects, and makes sure that a supply's commands act on `channel`.
    pub fn select(&mut self, channel: u8) -> InstrumentResult {
        self.connect()?;
        if let Some(supply) = self
            .unit
            .model
            .clone()
            .supply
            .as_ref()
            .filter(|_| self.selected != Some(channel))
        {
            self.run(&supply.select, channel, "")?;
            self.selected = Some(channel);
        }
        Ok(())
    }

    /// Runs a script, and checks the error queue after each command.
    pub fn run(&mut self, script: &Script, channel: u8, value: &str) -> InstrumentResult {
        let model = self.unit.model.clone();
        for line in &script.0 {
            let line = line
                .replace("{channel}", &channel.to_string())
                .replace("{value}", value);
            if let Some((query, wanted)) = line.split_once(ANSWER_SEPARATOR) {
                let answer = self.query(query, Duration::ZERO)?;
                if !answer_matches(&answer, wanted) {
                    return self.fail(format!(
                        "answers `{query}` with `{answer:.100}`, not with `{wanted}`"
                    ));
                }
                continue;
            }
            self.send(&line)?;
            let error = self.query(
                model.errors.as_deref().unwrap_or("SYST:ERR?"),
                Duration::ZERO,
            )?;
            if error
                .split(',')
                .next()
                .and_then(|code| code.trim().parse().ok())
                != Some(0)
            {
                return self.fail(format!("reports `{error:.100}` after `{line}`"));
            }
        }
        Ok(())
    }

    /// Queries a number. `time` is how long the instrument needs to measure it.
    pub fn query_number(
        &mut self,
        query: &str,
        channel: u8,
        time: Duration,
    ) -> InstrumentResult<f64> {
        let query = query.replace("{channel}", &channel.to_string());
        let answer = self.query(&query, time)?;
        match answer.parse::<f64>() {
            Ok(value) if value.abs() < OVERFLOW => Ok(value),
            Ok(_) => self.fail(format!("gives an overflow for `{query}`: look for a short, or a current that comes in bursts")),
            Err(_) => self.fail(format!("answers `{query}` with `{answer:.100}`, which is no number")),
        }
    }

    pub fn pause(&mut self, time: Duration) {
        self.stream.iter_mut().for_each(|stream| stream.pause(time));
    }

    fn query(&mut self, query: &str, time: Duration) -> InstrumentResult<String> {
        self.send(query)?;
        self.read_answer(query, self.timeout.saturating_add(time))
    }

    fn send(&mut self, line: &str) -> InstrumentResult {
        let model = self.unit.model.clone();
        let uses_crlf = model.serial.crlf.is_some_and(|flag| flag.0)
            && matches!(self.unit.address, Address::Device(_));
        let bytes = format!("{line}{}\n", if uses_crlf { "\r" } else { "" });
        let sent = self
            .stream
            .as_mut()
            .map_or(Err(io::ErrorKind::NotConnected.into()), |stream| {
                stream.send(bytes.as_bytes())
            });
        sent.or_else(|cause| self.fail(format!("was lost at `{line}` ({cause})")))?;
        if !line.contains('?') {
            self.pause(duration_or_zero(model.pause));
        }
        Ok(())
    }

    fn read_answer(&mut self, query: &str, timeout: Duration) -> InstrumentResult<String> {
        self.receive(timeout).or_else(|cause| match cause.kind() {
            io::ErrorKind::TimedOut => self.fail(format!("did not answer `{query}` within {timeout:?}; `timeouts.instrument` sets how long to wait")),
            _ => self.fail(format!("was lost at `{query}` ({cause})")),
        })
    }

    fn receive(&mut self, timeout: Duration) -> io::Result<String> {
        let stream = self.stream.as_mut().ok_or(io::ErrorKind::NotConnected)?;
        let (deadline, mut buffer) = (stream.now().saturating_add(timeout), [0; 256]);
        loop {
            if let Some(end) = self.received.iter().position(|byte| *byte == b'\n') {
                return Ok(
                    String::from_utf8_lossy(&Vec::from_iter(self.received.drain(..=end)))
                        .trim()
                        .to_owned(),
                );
            }
            if self.received.len() > MAX_ANSWER_BYTES {
                return Err(io::Error::other("its answer has no end"));
            }
            let left = deadline
                .checked_sub(stream.now())
                .filter(|left| !left.is_zero())
                .ok_or(io::ErrorKind::TimedOut)?;
            match stream.receive(&mut buffer, left) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                count => self.received.extend(&buffer[..count?]),
            }
        }
    }
}

impl Drop for Scpi {
    fn drop(&mut self) {
        if let Some(release) = &self.unit.model.clone().release {
            // Ignore an error, because a front panel that stays locked does no harm.
            let _ = self.send(release);
        }
    }
}
