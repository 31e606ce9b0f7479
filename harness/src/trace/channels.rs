//! Finds the channel of a capture that carries each pin of the chip.
//!
//! [`Channels::find`] takes the user's `--channel` options first, then the usual names of the pins,
//! and last the way in which the channels behave.

use super::guess::{self, Candidates};
use crate::base::parse::words;
use crate::base::text::{join, join_truncated, suggest};
use crate::base::wire::Bus;
use crate::trace::capture::Capture;

/// A pin of the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PinRole {
    Scl,
    Sda,
    Sdio,
    Ce,
    Clk,
    Rst,
    Vdd,
}

words!(PinRole, "a channel", {Scl => "scl", Sda => "sda", Sdio => "sdio", Ce => "ce", Clk => "clk", Rst => "rst", Vdd => "vdd"});

impl PinRole {
    /// Returns the usual channel names for this pin, in groups from the most to the least certain.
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

/// The bus that a capture holds, and the channels of the pins that were found.
#[derive(Debug, Clone)]
pub(crate) struct Channels {
    pub bus: Bus,
    pub found: Vec<ChannelAssignment>,
    /// Whether the data line is a MOSI channel, while the chip's answers may be on a MISO channel.
    pub misses_reads: bool,
}

/// The channel that carries one pin.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChannelAssignment {
    pub role: PinRole,
    pub channel: usize,
    found_by: FoundBy,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum FoundBy {
    /// The user gave the channel with `--channel`.
    User,
    Name,
    Behaviour,
}

fn channel_of(found: &[ChannelAssignment], role: PinRole) -> Option<usize> {
    found
        .iter()
        .find(|found| found.role == role)
        .map(|found| found.channel)
}

fn words_of(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_ascii_alphabetic())
        .filter(|word| !word.is_empty())
}

/// The state of the search for the pins' channels.
struct ChannelFinder<'a> {
    capture: &'a dyn Capture,
    /// The names of each channel, in lower case. A name with a VCD scope starts with a dot.
    names: Vec<Vec<String>>,
    found: Vec<ChannelAssignment>,
}

impl ChannelFinder<'_> {
    fn get(&self, role: PinRole) -> Option<usize> {
        channel_of(&self.found, role)
    }

    fn assign(&mut self, role: PinRole, channel: usize, found_by: FoundBy) {
        self.found.push(ChannelAssignment {
            role,
            channel,
            found_by,
        });
    }

    /// Returns the channels that have no role yet, and have a name that passes `test`.
    fn unassigned(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let is_free = |channel: &usize| self.found.iter().all(|found| found.channel != *channel);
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

    /// Returns the unassigned channels that match the first of `groups` with any match. Within a
    /// group, a match of the whole name takes priority over a match of one word.
    fn named(&self, groups: &[&[&str]]) -> Vec<usize> {
        let matches = groups.iter().flat_map(|group| {
            [
                self.unassigned(|name| group.contains(&name)),
                self.unassigned(|name| words_of(name).any(|word| group.contains(&word))),
            ]
        });
        matches
            .into_iter()
            .find(|channels| !channels.is_empty())
            .unwrap_or_default()
    }

    /// Assigns `role` to the channel that the user named as `typed`.
    fn assign_by_option(&mut self, role: PinRole, typed: &str) -> Result<(), String> {
        let wanted = typed.trim().to_lowercase();
        let all = |test: &dyn Fn(&String) -> bool| {
            Vec::from_iter(
                (0..self.names.len()).filter(|channel| self.names[*channel].iter().any(test)),
            )
        };
        let matches = [
            all(&|name| *name == wanted),
            all(&|name| name.starts_with('.') && name.ends_with(&format!(".{wanted}"))),
            all(&|name| {
                name.replace('_', " ") == wanted.replace('_', " ")
                    || name.trim_start_matches(|c: char| !c.is_ascii_digit()) == wanted
            }),
        ];
        match matches
            .iter()
            .find(|channels| !channels.is_empty())
            .map(Vec::as_slice)
        {
            Some([channel])
                if self
                    .found
                    .iter()
                    .any(|found| found.role == role || found.channel == *channel) =>
            {
                Err(format!(
                    "cannot take `{role}={typed}`: each pin has one channel of its own"
                ))
            }
            Some([channel]) => {
                self.assign(role, *channel, FoundBy::User);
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

    /// Returns the channels that could have `role`, and whether the choice is certain. They are the
    /// one that the user gave, or else those with a matching name, or else all unassigned ones.
    fn candidates(&self, role: PinRole) -> (Vec<usize>, bool) {
        match (self.get(role), self.named(role.names())) {
            (Some(given), _) => (vec![given], true),
            (_, named) if !named.is_empty() => {
                let is_certain = named.len() == 1;
                (named, is_certain)
            }
            _ => (self.unassigned(|_| true), false),
        }
    }

    /// Looks for the lines of `bus` by name and, if `may_guess` is set, also by behaviour. Returns
    /// whether it found them.
    fn find_bus(&mut self, bus: Bus, may_guess: bool) -> Result<bool, String> {
        let roles: &[PinRole] = if bus == Bus::I2c {
            &[PinRole::Scl, PinRole::Sda]
        } else {
            &[PinRole::Scl, PinRole::Sdio, PinRole::Ce]
        };
        let mut all = Vec::from_iter(roles.iter().map(|role| self.candidates(*role)));
        let lines = if all.iter().all(|(_, is_certain)| *is_certain) {
            Some(all.iter().map(|(channels, _)| channels[0]).collect())
        } else if may_guess {
            // A channel named `CLK` may be the chip's CLK pin, so consider every channel for SCL.
            if self.get(PinRole::Scl).is_none() && self.named(&PinRole::Scl.names()[..1]).is_empty()
            {
                all[0] = (self.unassigned(|_| true), false);
            }
            guess::find_bus(
                self.capture,
                bus,
                &Candidates::new(all.iter().map(|(channels, _)| &channels[..])),
            )?
        } else {
            None
        };
        for ((role, channel), (_, is_certain)) in roles.iter().zip(lines.iter().flatten()).zip(all)
        {
            if self.get(*role).is_none() {
                let found_by = if is_certain {
                    FoundBy::Name
                } else {
                    FoundBy::Behaviour
                };
                self.assign(*role, *channel, found_by);
            }
        }
        Ok(lines.is_some())
    }
}

impl Channels {
    /// Finds the first of `buses` that the capture has. `given` holds the `--channel` options.
    pub fn find(
        capture: &dyn Capture,
        given: &[(PinRole, String)],
        buses: &[Bus],
    ) -> Result<Self, String> {
        let lower = |names: &Vec<String>| names.iter().map(|name| name.to_lowercase()).collect();
        let mut finder = ChannelFinder {
            capture,
            names: capture.info().channels.iter().map(lower).collect(),
            found: Vec::new(),
        };
        given
            .iter()
            .try_for_each(|(role, name)| finder.assign_by_option(*role, name))?;
        let is_possible = |bus: &Bus| match bus {
            Bus::I2c => finder
                .get(PinRole::Sdio)
                .or(finder.get(PinRole::Ce))
                .is_none(),
            Bus::Spi => finder.get(PinRole::Sda).is_none(),
        };
        let possible = Vec::from_iter(buses.iter().copied().filter(is_possible));
        for (may_guess, bus) in [false, true]
            .into_iter()
            .flat_map(|may_guess| possible.iter().map(move |bus| (may_guess, *bus)))
        {
            if finder.find_bus(bus, may_guess)? {
                let is_mosi = |found: &ChannelAssignment| {
                    (found.role, found.found_by) == (PinRole::Sdio, FoundBy::Name)
                        && !finder.names[found.channel][0].contains("sdio")
                };
                let misses_reads = finder.found.iter().any(is_mosi)
                    && !finder.named(&[&["miso", "cipo"]]).is_empty();
                // Match these only by name: any line that rises once looks like VDD or RST.
                for role in [PinRole::Clk, PinRole::Rst, PinRole::Vdd] {
                    if let (None, [channel]) = (finder.get(role), &finder.named(role.names())[..]) {
                        finder.assign(role, *channel, FoundBy::Name);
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

    /// Looks for CLK among the channels that have a default name such as `D3`. It assigns a channel
    /// only if no other one behaves like CLK.
    pub fn guess_clock(&mut self, capture: &dyn Capture) -> Result<(), String> {
        let is_spare = |(channel, names): &(usize, &Vec<String>)| {
            self.found.iter().all(|found| found.channel != *channel)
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
        if self.get(PinRole::Clk).is_none() && !spare.is_empty() && !capture.info().is_untimed {
            self.found
                .extend(
                    guess::find_clock(capture, &spare)?.map(|channel| ChannelAssignment {
                        role: PinRole::Clk,
                        channel,
                        found_by: FoundBy::Behaviour,
                    }),
                );
        }
        Ok(())
    }

    pub fn get(&self, role: PinRole) -> Option<usize> {
        channel_of(&self.found, role)
    }

    /// Describes the assignments, as in `scl is D0 by behaviour, sda is D1`.
    pub fn describe(&self, capture: &dyn Capture) -> String {
        let one = |found: &ChannelAssignment| {
            let how = match found.found_by {
                FoundBy::User => "",
                FoundBy::Name => " by name",
                FoundBy::Behaviour => " by behaviour",
            };
            let name = &capture.info().channels[found.channel][0];
            format!("{} is {name}{how}", found.role)
        };
        join(self.found.iter().map(one), ", ")
    }
}
