//! Checks the rules of the bus itself: addresses, acknowledges, STOP and timing.
//!
//! The checker passes each message to [`BusChecker`] before it applies the message to the
//! registers.

use super::bus_decoder::DecodedMessage;
use super::checker_config::CheckerConfig;
use super::rules::{Rule, RuleResults};
use super::timing::{ShortestIntervals, format_duration};
use crate::base::wire::MessageEnd;
use crate::base::wire::timing::Corner;
use crate::chip::part::Family;
use crate::trace::capture::{MICRO, MILLI, NANO, Picos};

/// A limit is relaxed by one part in this many, to allow for the analyser's own clock error.
const TOLERANCE_DIVISOR: Picos = 2000;

fn interval_name(corner: Corner) -> &'static str {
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

/// What the bus rules must remember from one message to the next.
#[derive(Debug, Clone, Default)]
pub(super) struct BusChecker {
    shortest: ShortestIntervals,
    /// A refused message, which is kept until it is known whether the host sends it again.
    refused: Option<DecodedMessage>,
    /// The address of the last message that was not for the chip.
    previous_address: Option<u8>,
    /// Whether that message was part of a scan of the bus.
    is_scanning: bool,
}

impl BusChecker {
    /// Returns whether the message is for the chip, as every SPI frame is. The first acknowledge at
    /// one of the chip's possible addresses narrows `config` down to that address.
    pub fn is_addressed(
        decoded: &DecodedMessage,
        config: &mut CheckerConfig,
        results: &mut RuleResults,
    ) -> bool {
        let Some(address) = decoded.message.address() else {
            return true;
        };
        let is_answered = decoded.message.acks.first() == Some(&true);
        if config.addresses.contains(&address) && is_answered {
            (config.chip.address, config.addresses) = (address, address..=address);
            results.mark_judged(Rule::Address);
        } else if is_answered && config.chip.part.addresses.contains(&address) {
            results.note(
                Rule::Address,
                &format!(
                    "the device at {address:02X}h is not judged; a rig file's `address` chooses it"
                ),
            );
        }
        // While several addresses are possible, a refused message may be for another device.
        config.addresses == (address..=address)
    }

    /// Reports a message to the chip's address shifted by one bit, if nothing acknowledges it and
    /// it is not part of a bus scan. Returns whether it reported the message.
    pub fn check_misaddressed(
        &mut self,
        decoded: &DecodedMessage,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) -> bool {
        let (message, Some(address)) = (&decoded.message, decoded.message.address()) else {
            return false;
        };
        let is_shifted = |address: u8| {
            config.addresses.contains(&(address >> 1))
                || config.addresses.clone().any(|own| own >> 1 == address)
        };
        let is_next =
            |previous: u8| [1, 2].contains(&address.abs_diff(previous)) && !is_shifted(previous);
        let is_scan = message.bytes.len() == 1 && self.previous_address.is_some_and(is_next);
        let is_scan =
            is_scan || (self.is_scanning && self.previous_address == address.checked_sub(1));
        (self.previous_address, self.is_scanning) = (Some(address), is_scan);
        let is_wrong = is_shifted(address)
            && message.first_nack() == Some(0)
            && !is_scan
            && !config.other_devices.contains(&address);
        if is_wrong {
            let own = config.chip.address;
            let mistake = if address > own {
                "the 8-bit form, used as a 7-bit address"
            } else {
                "the 7-bit form, used as an 8-bit address"
            };
            let finding = format!(
                "nothing answers at {address:02X}h: that is {mistake}; the chip is at {own:02X}h \
                 in seven bits, or {:02X}h in eight",
                own << 1
            );
            results.add_finding(Rule::Address, decoded.at, finding);
        }
        is_wrong
    }

    /// Checks the acknowledges and the STOP of a message to the chip, and records its intervals.
    pub fn check_framing(
        &mut self,
        decoded: &DecodedMessage,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) {
        self.shortest.merge(&decoded.shortest);
        let message = &decoded.message;
        if message.address().is_none() {
            return;
        }
        results.mark_judged(Rule::IgnoredNack);
        if message.bytes.len() > 1 {
            // §16.2 requires the host to send a refused command again.
            self.refused.take_if(|earlier| {
                earlier.message.is_read() && message.is_read()
                    || message.bytes.starts_with(&earlier.message.bytes)
            });
            let prepares_reread = message.written_and_read().0.len() == 1
                && self
                    .refused
                    .as_ref()
                    .is_some_and(|earlier| earlier.message.is_read());
            if !prepares_reread {
                self.report_refused(results);
            }
            if message.first_nack().is_some() {
                self.refused = Some(decoded.clone());
            }
        }

        let period = decoded
            .shortest
            .get(Corner::Clock)
            .map_or(0, |(time, _)| time);
        let is_idle = decoded.released > (50 * MICRO).max(period.saturating_mul(10));
        // The limits are generous: a read may follow its pointer after any delay, and another
        // device may hold SCL low for a long time.
        let is_pointer_write =
            message.written_and_read().0.len() == 1 && config.chip.part.family == Family::Registers;
        let is_late = match message.closing {
            MessageEnd::Stop => false,
            MessageEnd::Restart => {
                !is_pointer_write
                    && (is_idle || decoded.pause > MILLI.max(period.saturating_mul(100)))
            }
            MessageEnd::Unseen => is_idle || decoded.pause > 100 * MILLI,
        };
        if is_late && message.trailing_bits == 0 && config.has_times {
            results.add_finding(
                Rule::MissingStop,
                decoded.until,
                format!(
                    "no STOP follows `{:.60}`, and the bus stays taken for {}",
                    message.to_string(),
                    format_duration(decoded.pause)
                ),
            );
        } else if message.closing == MessageEnd::Stop {
            results.mark_judged(Rule::MissingStop);
        }
    }

    /// Ends the traffic. A last refused message is a finding only if the host sent more bytes after
    /// the refusal, because otherwise its retry may come after the end of the capture.
    pub fn end(&mut self, results: &mut RuleResults) {
        self.refused.take_if(|decoded| {
            decoded
                .message
                .first_nack()
                .is_some_and(|at| at + 1 == decoded.message.bytes.len())
        });
        self.report_refused(results);
    }

    /// Reports the refused message, if there is one, as never sent again.
    fn report_refused(&mut self, results: &mut RuleResults) {
        if let Some(DecodedMessage { at, message, .. }) = self.refused.take() {
            results.add_finding(
                Rule::IgnoredNack,
                at,
                format!(
                    "`{:.60}` is refused, and is not sent again",
                    message.to_string()
                ),
            );
        }
    }

    /// Checks the shortest intervals. One fails only if it is too short by more than `resolution`.
    pub fn check_timing(
        &self,
        resolution: Picos,
        config: &CheckerConfig,
        results: &mut RuleResults,
    ) {
        let chip = &config.chip;
        for &corner in Corner::all(chip.bus) {
            let minimum = Picos::from(chip.part.minimum_ns(chip.bus, corner)) * NANO;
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
            if time + error < minimum - minimum / TOLERANCE_DIVISOR {
                let finding = format!(
                    "{} is {}, give or take {}, under the least of {}",
                    interval_name(corner),
                    format_duration(time),
                    format_duration(error),
                    format_duration(minimum)
                );
                results.add_finding(Rule::Timing, at, finding);
            } else if time - error < minimum {
                let note = format!(
                    "the samples are too far apart to tell whether {}, seen as {}, is at least {}",
                    interval_name(corner),
                    format_duration(time),
                    format_duration(minimum)
                );
                results.note(Rule::Timing, &note);
            } else {
                results.mark_judged(Rule::Timing);
            }
        }
    }
}
