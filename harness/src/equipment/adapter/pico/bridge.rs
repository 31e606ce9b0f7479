//! Implements [`Adapter`] for an open bridge, packing ops into as few requests as possible.

use std::time::Duration;

use pcf8551_hil_protocol::{self as wire, MessageReader, Outcome, Refusal, Request};
use pcf8551_hil_protocol::{MAX_HEADER, MAX_REQUEST, MAX_RESPONSE};

use super::link::{BridgeLink, RequestChannel, unexpected_response};
use super::sequence::{self, PinSequence};
use super::translate;
use crate::base::wire::timing::Timing;
use crate::base::wire::{Op, Reply};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, AdapterIdentity, AdapterUsage, LineFault};

/// The longest run time of one request, unless a single op needs more. The bridge finishes a
/// request even if its host dies, so this bounds how long a killed run keeps it busy.
const MAX_RUN_TIME: Duration = Duration::from_secs(20);
/// A byte takes eight clocks, and its acknowledge takes one.
const CLOCKS_PER_BYTE: u64 = 9;

/// A bridge with a session open.
pub(crate) struct PicoAdapter {
    channel: RequestChannel,
    identity: AdapterIdentity,
    taps: usize,
    /// The longer of the power-on time and the power-off time.
    power_time: Duration,
    host_silence: Duration,
    period_nanos: u32,
    /// While this is set, transfers are sent as a [`PinSequence`] with this timing.
    timing: Option<Timing>,
    /// The usage at the end of opening, which is subtracted from the usage that is reported.
    usage_at_open: AdapterUsage,
    parked: bool,
}

/// The request bytes, response bytes and run time that some ops need.
#[derive(Clone, Copy, Default)]
struct RequestCost {
    request: usize,
    response: usize,
    run_time: Duration,
}

impl PicoAdapter {
    /// Starts a session for `wiring`.
    pub(crate) fn open(link: BridgeLink, wiring: &Wiring) -> Result<Self, AdapterError> {
        let BridgeLink { channel, info } = link;
        let config = translate::config(wiring)?;
        if let Some(pin) = info.capabilities.first_invalid_pin(&config) {
            return Err(AdapterError::Refused(format!(
                "GP{pin} is wired twice, or to a signal that it cannot carry"
            )));
        }
        let mut pico = Self {
            channel,
            identity: AdapterIdentity {
                serial: Some(info.serial),
                firmware: Some(info.build),
            },
            taps: wiring.analog_pins().count(),
            timing: None,
            power_time: wiring.power_on_time.max(wiring.power_off_time),
            host_silence: wiring.host_silence,
            period_nanos: config.period_nanos,
            usage_at_open: AdapterUsage::default(),
            parked: true,
        };
        pico.call(Request::Open(config), &[], pico.power_time)?;
        pico.usage_at_open = pico.usage();
        pico.parked = false;
        Ok(pico)
    }

    fn call(
        &mut self,
        request: Request,
        ops: &[wire::Op],
        run_time: Duration,
    ) -> Result<MessageReader<'_>, AdapterError> {
        let silence = self.host_silence;
        let answer = self.channel.call(request, ops, run_time)?;
        answer.map_err(|refusal| refusal_error(refusal, silence))
    }

    /// Performs an op that has no counterpart in [`Op`].
    fn perform(&mut self, op: wire::Op) -> Result<Outcome<'_>, AdapterError> {
        self.parked = false;
        translate::outcome(&mut self.call(Request::Run, &[op], Duration::ZERO)?)
    }

    /// Adds the cost of `op` to `cost`. This tracks changes of speed, so ops must come in order.
    fn add_cost(&mut self, cost: &mut RequestCost, op: &wire::Op) {
        let (request, response) = (op.size(), op.outcome_size(self.taps));
        cost.request += request;
        cost.response += response;
        cost.run_time += match *op {
            wire::Op::Wait { micros }
            | wire::Op::PulseReset { micros }
            | wire::Op::WatchClock { micros, .. } => Duration::from_micros(micros.into()),
            wire::Op::SampleTaps {
                interval_micros,
                count,
            }
            | wire::Op::Scan {
                interval_micros,
                count,
                ..
            } => Duration::from_micros(u64::from(interval_micros) * u64::from(count)),
            wire::Op::Power(_) => self.power_time,
            wire::Op::Speed { period_nanos } => {
                self.period_nanos = period_nanos;
                Duration::ZERO
            }
            _ => {
                let clocks = request.max(response) as u64 * CLOCKS_PER_BYTE;
                Duration::from_nanos(clocks * u64::from(self.period_nanos))
            }
        };
    }

    /// Fills `request` from the front of `ops`, without splitting a transfer's messages. Returns
    /// the number of ops taken, which is at least one, and their run time.
    fn pack<'a>(
        &mut self,
        ops: &'a [Op],
        request: &mut Vec<wire::Op<'a>>,
    ) -> Result<(usize, Duration), AdapterError> {
        request.clear();
        let mut cost = RequestCost::default();
        for (taken, op) in ops.iter().enumerate() {
            let (length, run_time) = (request.len(), cost.run_time);
            translate::request(op, request)?;
            for op in &request[length..] {
                self.add_cost(&mut cost, op);
            }
            let fits = MAX_HEADER + cost.request <= MAX_REQUEST
                && MAX_HEADER + cost.response <= MAX_RESPONSE;
            if taken == 0 && !fits {
                return Err(translate::out_of_range());
            }
            if taken > 0 && (!fits || cost.run_time > MAX_RUN_TIME) {
                request.truncate(length);
                return Ok((taken, run_time));
            }
        }
        Ok((ops.len(), cost.run_time))
    }

    /// Performs as many of `ops` as fit in one request, and appends their replies.
    fn run(&mut self, ops: &[Op], replies: &mut Vec<Reply>) -> Result<(), AdapterError> {
        let (taps, mut request) = (self.taps, Vec::with_capacity(2 * ops.len()));
        let (taken, run_time) = self.pack(ops, &mut request)?;
        let mut outcomes = self.call(Request::Run, &request, run_time)?;
        for op in &ops[..taken] {
            replies.push(translate::reply(op, &mut outcomes, taps)?);
        }
        match ops[taken - 1] {
            Op::Timing(timing) => self.timing = Some(timing),
            Op::Speed(_) => self.timing = None,
            _ => {}
        }
        Ok(())
    }

    /// Performs the transfers at the start of `ops` as one pin sequence, and appends their replies.
    /// There must be at least one transfer. The sequence ends at the first read, after which the
    /// chip may need extra clocks to release the bus.
    fn play(
        &mut self,
        ops: &[Op],
        timing: Timing,
        replies: &mut Vec<Reply>,
    ) -> Result<(), AdapterError> {
        let (mut sequence, mut moves, mut taken) = (PinSequence::new(timing), Vec::new(), 0);
        for op in ops {
            let longer = sequence.add(op).then(|| sequence.bytes());
            let fits =
                |moves: &Vec<u8>| MAX_HEADER + wire::Op::Play { moves }.size() <= MAX_REQUEST;
            let Some(longer) = longer.filter(fits) else {
                break;
            };
            (moves, taken) = (longer, taken + 1);
            if op.transfer_size().1 > 0 {
                break;
            }
        }
        if taken == 0 {
            return Err(translate::out_of_range());
        }
        let Outcome::Bytes(samples) = self.perform(wire::Op::Play { moves: &moves })? else {
            return Err(unexpected_response());
        };
        let mut samples = samples.iter().map(|sample| *sample != 0);
        for op in &ops[..taken] {
            replies.push(Reply::Exchange(
                sequence::decode(op, &mut samples).ok_or_else(unexpected_response)?,
            ));
        }
        Ok(())
    }
}

impl Adapter for PicoAdapter {
    fn execute(&mut self, ops: &[Op]) -> Result<Vec<Reply>, AdapterError> {
        let mut replies = Vec::with_capacity(ops.len());
        while let rest @ [first, ..] = &ops[replies.len()..] {
            self.parked = false;
            let done = match (self.timing, first) {
                (Some(timing), Op::I2c(_) | Op::Spi(_)) => self.play(rest, timing, &mut replies),
                (Some(_), _) => self.run(&rest[..1], &mut replies),
                (None, _) => {
                    let last = rest.iter().position(|op| matches!(op, Op::Timing(_)));
                    self.run(
                        &rest[..last.map_or(rest.len(), |last| last + 1)],
                        &mut replies,
                    )
                }
            };
            done.inspect_err(|_| self.timing = None)?;
        }
        Ok(replies)
    }

    fn check_lines(&mut self) -> Result<Option<LineFault>, AdapterError> {
        match self.perform(wire::Op::CheckLines)? {
            Outcome::Lines(fault) => Ok(fault.map(translate::line_fault)),
            _ => Err(unexpected_response()),
        }
    }

    fn answers_crossed(&mut self, address: u8) -> Result<bool, AdapterError> {
        match self.perform(wire::Op::PingCrossed { address })? {
            Outcome::Level(answers) => Ok(answers),
            _ => Err(unexpected_response()),
        }
    }

    fn park(&mut self) -> Result<(), AdapterError> {
        // One attempt is enough: if it fails, the bridge parks itself when the host is silent.
        if std::mem::replace(&mut self.parked, true) {
            return Ok(());
        }
        let park = [wire::Op::Park];
        match self.channel.call(Request::Run, &park, self.power_time)? {
            Ok(mut outcomes) => translate::outcome(&mut outcomes).map(drop),
            Err(Refusal::Silence) => Ok(()),
            Err(refusal) => Err(refusal_error(refusal, self.host_silence)),
        }
    }

    fn identity(&self) -> AdapterIdentity {
        self.identity.clone()
    }

    fn usage(&self) -> AdapterUsage {
        AdapterUsage {
            elapsed: self.channel.now() - self.usage_at_open.elapsed,
            round_trips: self.channel.round_trips() - self.usage_at_open.round_trips,
        }
    }
}

impl Drop for PicoAdapter {
    fn drop(&mut self) {
        // An error cannot be reported from here. If parking fails, the bridge's time-out parks it.
        let _ = self.park();
    }
}

fn refusal_error(refusal: Refusal, host_silence: Duration) -> AdapterError {
    match refusal {
        Refusal::UnknownSession => {
            AdapterError::Lost("the bridge restarted, or another program opened it".into())
        }
        Refusal::Silence => AdapterError::Link(format!(
            "the host was silent for {host_silence:?}, so the bridge turned the display off and \
             parked the rig; if the host needs longer, raise `timeouts.silence` in the \
             rig file"
        )),
        Refusal::Invalid => translate::out_of_range(),
    }
}
