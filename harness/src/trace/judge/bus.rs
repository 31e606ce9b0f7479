//! The rules of the bus itself: addresses, acknowledges, STOP and timing.

use super::Checker;
use crate::base::wire::MessageEnd;
use crate::base::wire::timing::Corner;
use crate::trace::capture::{MICRO, MILLI, NANO, Picos};
use crate::trace::decoder::Seen;
use crate::trace::rules::Rule;
use crate::trace::timing::duration;

/// For the analyser's own clock, in parts of a limit.
const TIME_BASE: Picos = 2000;

fn symbol(corner: Corner) -> &'static str {
    match corner {
        Corner::Clock => "the period of SCL",
        Corner::Low => "t_LOW",
        Corner::High => "t_HIGH",
        Corner::DataSetup => "the data's set-up time",
        Corner::DataHold => "the data's hold time",
        Corner::StartSetup => "t_SU;STA",
        Corner::StartHold => "t_HD;STA",
        Corner::StopSetup => "t_SU;STO",
        Corner::BusFree => "t_BUF",
        Corner::CeSetup => "CE's set-up time",
        Corner::CeHold => "CE's hold time",
        Corner::CeRecovery => "CE's recovery time",
    }
}

impl Checker {
    pub(super) fn is_addressed(&mut self, seen: &Seen) -> bool {
        let (subject, Some(address)) = (&mut self.subject, seen.message.address()) else {
            return true;
        };
        let is_answered = seen.message.acks.first() == Some(&true);
        if subject.addresses.contains(&address) && is_answered {
            (subject.chip.address, subject.addresses) = (address, address..=address);
            self.scores.judged(Rule::Address);
        } else if is_answered && subject.chip.part.addresses.contains(&address) {
            self.scores.note(
                Rule::Address,
                &format!(
                    "the device at {address:02X}h is not judged; a rig file's `address` chooses it"
                ),
            );
        }
        // Until one of several addresses is answered, a refusal may be another device's.
        subject.addresses == (address..=address)
    }

    /// Whether nothing answers an address that is the chip's, shifted by a bit either way.
    pub(super) fn is_misaddressed(&mut self, seen: &Seen) -> bool {
        let (message, Some(address)) = (&seen.message, seen.message.address()) else {
            return false;
        };
        let is_next = |previous: u8| {
            [1, 2].contains(&address.abs_diff(previous)) && !self.is_shifted(previous)
        };
        let is_scan = message.bytes.len() == 1 && self.previous_address.is_some_and(is_next);
        let is_scan =
            is_scan || (self.is_scanning && self.previous_address == address.checked_sub(1));
        (self.previous_address, self.is_scanning) = (Some(address), is_scan);
        let is_wrong = self.is_shifted(address)
            && message.first_nack() == Some(0)
            && !is_scan
            && !self.subject.other_devices.contains(&address);
        if is_wrong {
            let own = self.subject.chip.address;
            let slip = if address > own {
                "the 8-bit form, used as a 7-bit address"
            } else {
                "the 7-bit form, used as an 8-bit address"
            };
            self.scores.broken(Rule::Address, seen.at, format!("nothing answers at {address:02X}h: that is {slip}; the chip is at {own:02X}h in seven bits, or {:02X}h in eight", own << 1));
        }
        is_wrong
    }

    fn is_shifted(&self, address: u8) -> bool {
        self.subject.addresses.contains(&(address >> 1))
            || self
                .subject
                .addresses
                .clone()
                .any(|own| own >> 1 == address)
    }

    pub(super) fn framing(&mut self, seen: &Seen) {
        let message = &seen.message;
        if message.address().is_none() {
            return;
        }
        self.scores.judged(Rule::IgnoredNack);
        if message.bytes.len() > 1 {
            // §16.2 has the host send a refused command again.
            self.refused.take_if(|earlier| {
                earlier.message.is_read() && message.is_read()
                    || message.bytes.starts_with(&earlier.message.bytes)
            });
            let is_pointing = message.written_and_read().0.len() == 1
                && self
                    .refused
                    .as_ref()
                    .is_some_and(|earlier| earlier.message.is_read());
            if !is_pointing {
                self.lose_refused();
            }
            if message.first_nack().is_some() {
                self.refused = Some(seen.clone());
            }
        }

        let period = seen.shortest.get(Corner::Clock).map_or(0, |(time, _)| time);
        let is_idle = seen.released > (50 * MICRO).max(period.saturating_mul(10));
        // A read may follow its pointer at leisure, and another device may hold SCL low for long.
        let only_points =
            message.written_and_read().0.len() == 1 && self.memory.registers().is_some();
        let is_late = match message.closing {
            MessageEnd::Stop => false,
            MessageEnd::Restart => {
                !only_points && (is_idle || seen.pause > MILLI.max(period.saturating_mul(100)))
            }
            MessageEnd::Unseen => is_idle || seen.pause > 100 * MILLI,
        };
        if is_late && message.trailing_bits == 0 && self.subject.has_times {
            self.scores.broken(
                Rule::MissingStop,
                seen.until,
                format!(
                    "no STOP follows `{:.60}`, and the bus stays taken for {}",
                    message.to_string(),
                    duration(seen.pause)
                ),
            );
        } else if message.closing == MessageEnd::Stop {
            self.scores.judged(Rule::MissingStop);
        }
    }

    pub(super) fn lose_refused(&mut self) {
        if let Some(Seen { at, message, .. }) = self.refused.take() {
            self.scores.broken(
                Rule::IgnoredNack,
                at,
                format!(
                    "`{:.60}` is refused, and is not sent again",
                    message.to_string()
                ),
            );
        }
    }

    /// An interval fails only if it is too short by more than `resolution`.
    pub(super) fn timing(&mut self, resolution: Picos) {
        let chip = &self.subject.chip;
        for &corner in Corner::all(chip.bus) {
            let least = Picos::from(chip.part.minimum_ns(chip.bus, corner)) * NANO;
            let mean = self
                .shortest
                .byte
                .filter(|_| corner == Corner::Clock)
                .map(|(time, at)| (time / 7, resolution / 7, at));
            let own = self
                .shortest
                .get(corner)
                .map(|(time, at)| (time, resolution, at));
            let Some((time, error, at)) = own
                .into_iter()
                .chain(mean)
                .min_by_key(|(time, error, _)| time + error)
            else {
                continue;
            };
            if time + error < least - least / TIME_BASE {
                let finding = format!(
                    "{} is {}, give or take {}, under the least of {}",
                    symbol(corner),
                    duration(time),
                    duration(error),
                    duration(least)
                );
                self.scores.broken(Rule::Timing, at, finding);
            } else if time - error < least {
                self.scores.note(Rule::Timing, &format!("the samples are too far apart to tell whether {}, seen as {}, is at least {}", symbol(corner), duration(time), duration(least)));
            } else {
                self.scores.judged(Rule::Timing);
            }
        }
    }
}
