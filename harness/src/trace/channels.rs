//! Which of a capture's channels is which pin.

use super::behaviour::{self, Candidates};
use crate::base::parse::words;
use crate::base::text::{join, join_truncated, suggest};
use crate::base::wire::Bus;
use crate::trace::capture::Capture;

/// A pin of the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Scl,
    Sda,
    Sdio,
    Ce,
    Clk,
    Rst,
    Vdd,
}

words!(Role, "a channel", {Scl => "scl", Sda => "sda", Sdio => "sdio", Ce => "ce", Clk => "clk", Rst => "rst", Vdd => "vdd"});

impl Role {
    /// What people call it, in groups from the surest down.
    fn names(self) -> &'static [&'static [&'static str]] {
        match self {
            Self::Scl => &[&["scl", "sck", "sclk"], &["clk", "clock"]],
            Self::Sda => &[&["sda"]],
            Self::Sdio => &[&["sdio"], &["mosi", "copi", "sdi", "din"]],
            Self::Ce => &[&[
                "ce", "nce", "cen", "cs", "ncs", "csn", "csb", "ss", "nss", "enable",
            ]],
            Self::Clk => &[&["clk"]],
            Self::Rst => &[&["rst", "nrst", "rstn", "reset", "nreset", "resetn"]],
            Self::Vdd => &[&["vdd", "vcc", "power"]],
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Channels {
    pub bus: Bus,
    /// Each with its channel, and how it was found.
    pub found: Vec<(Role, usize, &'static str)>,
    /// Whether the data line was taken from MOSI, while the chip's answers may be on a MISO.
    pub misses_reads: bool,
}

const GIVEN: &str = "";
const NAMED: &str = " by name";
const GUESSED: &str = " by behaviour";

fn words_of(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_ascii_alphabetic())
        .filter(|word| !word.is_empty())
}

struct Finder<'a> {
    capture: &'a dyn Capture,
    names: Vec<Vec<String>>,
    found: Vec<(Role, usize, &'static str)>,
}

impl Finder<'_> {
    fn get(&self, role: Role) -> Option<usize> {
        self.found
            .iter()
            .find(|found| found.0 == role)
            .map(|found| found.1)
    }

    /// The channels that have no role yet, and a name that passes `test`.
    fn free(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let is_free = |channel: &usize| self.found.iter().all(|found| found.1 != *channel);
        let passes = |channel: &usize| {
            self.names[*channel]
                .iter()
                .any(|name| !name.starts_with('.') && test(name))
        };
        (0..self.names.len())
            .filter(is_free)
            .filter(passes)
            .collect()
    }

    fn named(&self, groups: &[&[&str]]) -> Vec<usize> {
        let matches = groups.iter().flat_map(|group| {
            [
                self.free(|name| group.contains(&name)),
                self.free(|name| words_of(name).any(|word| group.contains(&word))),
            ]
        });
        matches
            .into_iter()
            .find(|channels| !channels.is_empty())
            .unwrap_or_default()
    }

    fn give(&mut self, role: Role, typed: &str) -> Result<(), String> {
        let wanted = typed.trim().to_lowercase();
        let all = |test: &dyn Fn(&String) -> bool| {
            Vec::from_iter(
                (0..self.names.len()).filter(|channel| self.names[*channel].iter().any(test)),
            )
        };
        let tries = [
            all(&|name| *name == wanted),
            all(&|name| name.starts_with('.') && name.ends_with(&format!(".{wanted}"))),
            all(&|name| {
                name.replace('_', " ") == wanted.replace('_', " ")
                    || name.trim_start_matches(|c: char| !c.is_ascii_digit()) == wanted
            }),
        ];
        match tries
            .iter()
            .find(|channels| !channels.is_empty())
            .map(Vec::as_slice)
        {
            Some([channel])
                if self
                    .found
                    .iter()
                    .any(|found| found.0 == role || found.1 == *channel) =>
            {
                Err(format!(
                    "cannot take `{role}={typed}`: each pin has one channel of its own"
                ))
            }
            Some([channel]) => {
                self.found.push((role, *channel, GIVEN));
                Ok(())
            }
            Some(_) => Err(format!(
                "has several channels named `{typed}`: in a VCD, write it with its scope, like top.{typed}"
            )),
            None => Err(format!(
                "has no channel `{typed}`: {}",
                suggest(
                    typed,
                    self.capture.info().channels.iter().map(|names| &names[0])
                )
            )),
        }
    }

    /// Those that could have a role: the given one, those named like it, or else all.
    fn candidates(&self, role: Role) -> (Vec<usize>, bool) {
        match (self.get(role), self.named(role.names())) {
            (Some(given), _) => (vec![given], true),
            (_, named) if !named.is_empty() => {
                let is_sure = named.len() == 1;
                (named, is_sure)
            }
            _ => (self.free(|_| true), false),
        }
    }

    /// Finds the lines of a bus by their names alone, or else by their behaviour too.
    fn bus(&mut self, bus: Bus, may_guess: bool) -> Result<bool, String> {
        let roles: &[Role] = if bus == Bus::I2c {
            &[Role::Scl, Role::Sda]
        } else {
            &[Role::Scl, Role::Sdio, Role::Ce]
        };
        let mut all = Vec::from_iter(roles.iter().map(|role| self.candidates(*role)));
        let lines = if all.iter().all(|(_, is_sure)| *is_sure) {
            Some(all.iter().map(|(channels, _)| channels[0]).collect())
        } else if may_guess {
            // A lone `CLK` may be the chip's own.
            if self.get(Role::Scl).is_none() && self.named(&Role::Scl.names()[..1]).is_empty() {
                all[0] = (self.free(|_| true), false);
            }
            behaviour::bus(
                self.capture,
                bus,
                &Candidates::new(all.iter().map(|(channels, _)| &channels[..])),
            )?
        } else {
            None
        };
        for ((role, channel), (_, is_sure)) in roles.iter().zip(lines.iter().flatten()).zip(all) {
            if self.get(*role).is_none() {
                self.found
                    .push((*role, *channel, if is_sure { NAMED } else { GUESSED }));
            }
        }
        Ok(lines.is_some())
    }
}

impl Channels {
    /// Finds the first of `buses` that the capture has.
    pub fn find(
        capture: &dyn Capture,
        given: &[(Role, String)],
        buses: &[Bus],
    ) -> Result<Self, String> {
        let lower = |names: &Vec<String>| names.iter().map(|name| name.to_lowercase()).collect();
        let mut finder = Finder {
            capture,
            names: capture.info().channels.iter().map(lower).collect(),
            found: Vec::new(),
        };
        given
            .iter()
            .try_for_each(|(role, name)| finder.give(*role, name))?;
        let is_possible = |bus: &Bus| match bus {
            Bus::I2c => finder.get(Role::Sdio).or(finder.get(Role::Ce)).is_none(),
            Bus::Spi => finder.get(Role::Sda).is_none(),
        };
        let possible = Vec::from_iter(buses.iter().copied().filter(is_possible));
        for (may_guess, bus) in [false, true]
            .into_iter()
            .flat_map(|may_guess| possible.iter().map(move |bus| (may_guess, *bus)))
        {
            if finder.bus(bus, may_guess)? {
                let is_mosi = |&(role, channel, how): &(Role, usize, &str)| {
                    (role, how) == (Role::Sdio, NAMED) && !finder.names[channel][0].contains("sdio")
                };
                let misses_reads = finder.found.iter().any(is_mosi)
                    && !finder.named(&[&["miso", "cipo"]]).is_empty();
                // Only by name, since any line that rises once would pass for a supply or a reset.
                for role in [Role::Clk, Role::Rst, Role::Vdd] {
                    if let (None, [channel]) = (finder.get(role), &finder.named(role.names())[..]) {
                        finder.found.push((role, *channel, NAMED));
                    }
                }
                return Ok(Self {
                    bus,
                    found: finder.found,
                    misses_reads,
                });
            }
        }
        Err(format!(
            "has no {} bus among its channels ({}): name the lines, like `--channel scl=NAME`",
            join(buses.iter().map(|bus| bus.title()), " or "),
            join_truncated(capture.info().channels.iter().map(|names| &names[0]), 16)
        ))
    }

    /// Takes for CLK a channel that has only a number for its name, if it alone is such a clock.
    pub fn guess_clock(&mut self, capture: &dyn Capture) -> Result<(), String> {
        let is_spare = |(channel, names): &(usize, &Vec<String>)| {
            self.found.iter().all(|found| found.1 != *channel)
                && words_of(&names[0].to_lowercase())
                    .all(|word| ["d", "ch", "channel", "probe"].contains(&word))
        };
        let spare = Vec::from_iter(
            capture
                .info()
                .channels
                .iter()
                .enumerate()
                .filter(is_spare)
                .map(|(channel, _)| channel),
        );
        if self.get(Role::Clk).is_none() && !spare.is_empty() && !capture.info().is_untimed {
            self.found.extend(
                behaviour::clock(capture, &spare)?.map(|channel| (Role::Clk, channel, GUESSED)),
            );
        }
        Ok(())
    }

    pub fn get(&self, role: Role) -> Option<usize> {
        self.found
            .iter()
            .find(|found| found.0 == role)
            .map(|found| found.1)
    }

    /// `scl is D0 by behaviour, sda is D1`
    pub fn describe(&self, capture: &dyn Capture) -> String {
        let one = |(role, channel, how): &(Role, usize, &str)| {
            format!("{role} is {}{how}", capture.info().channels[*channel][0])
        };
        join(self.found.iter().map(one), ", ")
    }
}
