//! Compiles the steps that measure and watch, refusing those that could have no answer.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::action::{self, ClockCheck, Kind, SILENCE};
use super::compiler::{Compiled, Compiler};
use crate::base::input::Node;
use crate::base::input::shape::ShortOrFull;
use crate::base::parse::quantity::{Limit, Time};
use crate::base::units::Hertz;
use crate::base::wire::Output;
use crate::chip::measure::lcd::elements;
use crate::chip::part::settings::{Blink, Inversion, Mux, Setting};
use crate::scenario::step::{
    ClockWord, Datasheet, LcdWord, MeasureClock, MeasureLcd, Remedy, Watch,
};

/// How long an adapter can watch CLK at once.
const WINDOWS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(5);
/// All of VLCD and a tolerance. A limit beyond this was meant in volts or per cent.
const MOST_VLCD: f64 = 1.2;
/// With more, a capture of a blink would have under three samples of each selection.
const MOST_CLOCKS_IN_A_BLINK: f64 = 600.0;
const DEFAULT_POLL: Duration = Duration::from_millis(20);

impl Compiler<'_> {
    pub fn measure_clock(&mut self, step: ShortOrFull<ClockWord, MeasureClock>) -> Compiled {
        self.registers("CLK pin")?;
        self.needs(self.rig.wiring.clk.is_some(), "`clk`");
        self.needs_defined(self.memory.is_defined());
        if self.driven_clock.is_some() {
            return Err(self.mistake("the rig drives CLK here, so this would measure the rig"));
        }
        let kind = match step {
            ShortOrFull::Short(ClockWord::Stopped) => Kind::ClockStopped(SILENCE),
            ShortOrFull::Short(ClockWord::Floating) => {
                if self.rig.wiring.clk_drive.is_none() {
                    self.gaps.push(
                        "without `clk_drive`, a CLK that is driven high would pass for floating",
                    );
                }
                Kind::ClockFloating
            }
            ShortOrFull::Short(ClockWord::StartUp) => self.start_up()?,
            ShortOrFull::Short(ClockWord::Datasheet) => Kind::Clock(ClockCheck {
                frequency: Some(Limit::DATASHEET),
                duty: Some(Limit::DATASHEET),
            }),
            ShortOrFull::Full(MeasureClock {
                frequency: None,
                duty: None,
                stopped: Some(Time(window)),
                steady: None,
            }) if WINDOWS.contains(&window) => Kind::ClockStopped(window),
            ShortOrFull::Full(MeasureClock {
                frequency: None,
                duty: None,
                stopped: None,
                steady: Some(Time(time)),
            }) => Kind::ClockSteady(time),
            ShortOrFull::Full(MeasureClock {
                steady: Some(_), ..
            }) => return Err(self.mistake("`steady` stands alone")),
            ShortOrFull::Full(MeasureClock {
                stopped: Some(_), ..
            }) => {
                return Err(self.mistake("`stopped` stands alone, with a time from 1 ms to 5 s"));
            }
            ShortOrFull::Full(MeasureClock {
                frequency, duty, ..
            }) => Kind::Clock(ClockCheck { frequency, duty }),
        };
        let mode = self.mode();
        // A good chip would fail these, unless a hook has changed its state.
        let contradiction = match &kind {
            Kind::Clock(_) | Kind::ClockSteady(_) if !mode.drives_clock() => {
                let by_datasheet = matches!(&kind, Kind::Clock(check) if check.frequency == Some(Limit::DATASHEET));
                // What CLK does with both OSC and COE set is not stated.
                let is_open = mode.display && mode.clock_out;
                (by_datasheet || !(self.hooked || is_open)).then_some(
                    "is stopped here: it needs `clock_out`, `display` and the internal oscillator",
                )
            }
            Kind::ClockStopped(_) | Kind::ClockFloating if mode.drives_clock() && !self.hooked => {
                Some("runs here: first turn `clock_out` or `display` off")
            }
            _ => None,
        };
        if let Some(contradiction) = contradiction {
            return Err(self.mistake(&format!("by the data sheet CLK {contradiction}")));
        }
        self.checks = true;
        self.push(kind);
        Ok(())
    }

    fn start_up(&mut self) -> Compiled<Kind> {
        let mode = self.mode();
        if mode.display || !mode.clock_out || mode.external_clock {
            return Err(self.mistake(
                "this turns the display on, so it starts with that off, `clock_out` on and the \
                 internal oscillator",
            ));
        }
        let ops = self
            .memory
            .configure(&self.rig.chip, &[Setting::Display(true)])
            .unwrap_or_default();
        Ok(Kind::StartUp(
            ops.into_iter().map(|op| self.prepare(op).0.op).collect(),
        ))
    }

    pub fn measure_lcd(&mut self, step: ShortOrFull<LcdWord, MeasureLcd>, node: &Node) -> Compiled {
        self.needs_defined(self.memory.is_defined());
        self.checks = true;
        let mode = self.mode();
        let check = match step {
            ShortOrFull::Short(LcdWord::Off) => {
                self.registers("power-down mode")?;
                self.needs(self.rig.taps().next().is_some(), "an LCD tap");
                if mode.display && !self.hooked {
                    return Err(self.mistake(
                        "the display is on here, so its outputs move: first turn it off",
                    ));
                }
                self.push(Kind::LcdOff);
                return Ok(());
            }
            ShortOrFull::Short(LcdWord::ByEye) if !mode.display => {
                return Err(self.mistake("the display is off here, so there is nothing to see"));
            }
            ShortOrFull::Short(LcdWord::ByEye) => {
                self.needs(self.rig.has_operator, "`operator: true`");
                self.push(Kind::LcdByEye);
                return Ok(());
            }
            ShortOrFull::Short(LcdWord::Datasheet) => MeasureLcd {
                rms: Some(Limit::DATASHEET),
                dc: Some(Limit::DATASHEET),
                // The data sheets draw no waveforms for frame inversion.
                levels: (mode.inversion == Inversion::Line).then_some(Datasheet::Datasheet),
                ..MeasureLcd::default()
            },
            ShortOrFull::Full(check) => check,
        };
        for (key, limit) in [("rms", check.rms), ("dc", check.dc)] {
            let bounds = limit.and_then(|limit| limit.bounds);
            if bounds.is_some_and(|bounds| bounds.min < -MOST_VLCD || bounds.max > MOST_VLCD) {
                return Err(node
                    .get_or_self(key)
                    .error("this is a fraction of VLCD, from -1 to 1")
                    .into());
            }
        }
        if !mode.display {
            return Err(
                self.mistake("the display is off here: turn it on, or use `measure_lcd: off`")
            );
        }
        if mode.external_clock && self.driven_clock.is_none() {
            return Err(self.mistake("the chip has no clock here, so there is no waveform"));
        }
        self.needs_taps(&check);
        if check.accuracy.is_some() {
            self.registers("limit for its levels")?;
            if mode.inversion != Inversion::Line {
                return Err(self.mistake("the data sheet draws the levels for line inversion only"));
            }
            self.needs(self.rig.can_scan(), "`scan`");
            self.needs(self.levels.vlcd == 5.0, "a VLCD of 5 V");
        }
        match (check.blink, node.entries().len()) {
            (Some(limit), 1) => self.measure_blink(limit),
            (Some(_), _) => Err(node
                .get_or_self("blink")
                .error("`blink` takes a step of its own")
                .into()),
            (None, 0) if node.text().is_none() => Err(self.mistake("this measures nothing")),
            (None, _) if mode.blink != Blink::Off => {
                Err(self.mistake("the display blinks here, so only `blink` can be measured"))
            }
            (None, _) => {
                if check.contrast.is_some() && !(check.rms.is_some() && self.has_contrast()) {
                    let message = "`contrast` goes with `rms`, after an `rms` in the same multiplex \
                                   mode with every element the other way; static drive has none";
                    return Err(node.get_or_self("contrast").error(message).into());
                }
                self.last_rms = check.rms.map(|_| self.memory).or(self.last_rms);
                self.push(Kind::Lcd(Box::new(check)));
                Ok(())
            }
        }
    }

    /// Whether the last RMS voltages were those of the opposite picture.
    fn has_contrast(&self) -> bool {
        let (mode, part) = (self.mode(), self.rig.chip.part);
        self.last_rms.is_some_and(|last| {
            let is_opposite = |row| {
                (0..part.segments).all(|seg| last.is_lit(row, seg) != self.memory.is_lit(row, seg))
            };
            last.mode(part) == mode
                && mode.mux != Mux::Static
                && (0..mode.mux.backplanes()).all(is_opposite)
        })
    }

    fn needs_taps(&mut self, check: &MeasureLcd) {
        let rig = self.rig;
        let coms = rig.driven_backplanes(&self.mode()).len();
        self.needs(coms > 0, "a COM tap");
        if check.rms.is_some() || check.dc.is_some() || check.blink.is_some() {
            self.needs(
                rig.taps().any(|tap| matches!(tap, Output::Seg(_))),
                "a SEG tap",
            );
        }
        if check.backplanes.is_some() && coms > 0 {
            self.needs(coms > 1, "a second COM tap");
        }
    }

    fn measure_blink(&mut self, limit: Limit<Hertz>) -> Compiled {
        self.registers("blinking")?;
        let mode = self.mode();
        let taps: Vec<_> = self.rig.taps().collect();
        let tapped = elements(&taps);
        let is_dark = |&(com, seg): &(u8, u8)| !self.memory.is_lit(mode.row(com), seg);
        if !tapped.is_empty() && tapped.iter().all(is_dark) {
            return Err(self.mistake(match self.rig.can_scan() {
                true => "blinking is measured on the element of COM0 and SEG0, so light that",
                false => "blinking is measured on a lit element",
            }));
        }
        if self.rig.can_scan()
            && (1..self.rig.chip.part.segments)
                .any(|seg| self.memory.column(&mode, seg) != self.memory.column(&mode, 0))
        {
            self.gaps
                .push("the blink of those segments only that show the same as SEG0");
        }
        let nominal = mode.nominal_clock().0 * self.rig.limits.clock_factor;
        let clock = self.driven_clock.filter(|_| mode.external_clock);
        // Equation 1 is probably inverted, so away from the nominal clock it is no limit.
        let is_open = limit.bounds.is_none()
            && mode.blink != Blink::Off
            && clock.is_some_and(|clock| (clock.0 / nominal - 1.0).abs() > 0.01);
        let blink = mode.blink.hertz().unwrap_or(Blink::SLOWEST);
        if mode.mux != Mux::Static
            && (is_open || mode.nominal_clock().0 / blink.0 > MOST_CLOCKS_IN_A_BLINK)
        {
            return Err(self.mistake(
                "the taps cannot follow this multiplex mode for a whole blink: choose a lower \
                 `frame`, a faster `blink` or static drive",
            ));
        }
        self.push(Kind::Blink((!is_open).then_some(limit)));
        Ok(())
    }

    pub fn watch(&mut self, step: Watch, node: &Node) -> Compiled {
        let file = self.registers("readable registers")?;
        self.needs_defined(self.memory.is_defined());
        let part = self.rig.chip.part;
        let same = |at: u8| {
            (file.image()[usize::from(at)] ^ part.map.default_of(at)) & part.defined_bits(at) == 0
        };
        if (0..part.map.end()).all(same) {
            return Err(self.mistake("a reset could not be seen: first write, say, `show: canary`"));
        }
        let every = step.every.map_or(DEFAULT_POLL, |time| time.0);
        if every < Duration::from_millis(1) {
            return Err(node
                .get_or_self("every")
                .error("polls are at least 1 ms apart")
                .into());
        }
        let watch = action::Watch {
            duration: step.duration.0,
            every,
            hook: step.hook.map(|hook| self.hook(hook)),
            tolerate: step.tolerate.0,
            recover_by: step.recover_by.unwrap_or(Remedy::PowerCycle),
        };
        self.checks = true;
        // Each poll reads up to the end, and leaves the pointer there.
        self.prepare(self.rig.chip.read_all());
        self.push(Kind::Watch(Box::new(watch)));
        Ok(())
    }
}
