//! Compiles `measure_clock`, `measure_lcd` and `watch`. It refuses a measurement that cannot be
//! made in the predicted state, or that a good chip would fail.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::external::resolve_hook;
use crate::base::input::Node;
use crate::base::input::shape::ShortOrFull;
use crate::base::parse::quantity::{Limit, Time};
use crate::base::units::Hertz;
use crate::base::wire::Output;
use crate::chip::measure::lcd::elements;
use crate::chip::part::settings::{Blink, Inversion, Mux, Setting};
use crate::engine::plan::action::{self, ActionKind, ClockCheck, STOPPED_CLOCK_WINDOW};
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::step::{
    ClockWord, Datasheet, LcdWord, MeasureClock, MeasureLcd, Remedy, Watch,
};

/// The times for which an adapter can watch CLK in one operation.
const WATCH_WINDOWS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(5);
/// The whole of VLCD plus a tolerance. A larger limit must have been meant in volts or per cent.
const MAX_VLCD_FRACTION: f64 = 1.2;
/// With more clock periods per blink, a capture would have under three samples of each time slot.
const MAX_CLOCKS_PER_BLINK: f64 = 600.0;
const DEFAULT_POLL: Duration = Duration::from_millis(20);

pub(super) fn measure_clock(
    compiler: &mut Compiler,
    step: ShortOrFull<ClockWord, MeasureClock>,
) -> StepResult {
    compiler.require_registers("CLK pin")?;
    compiler
        .needs
        .require(compiler.rig.wiring.clk.is_some(), "`clk`");
    compiler.require_defined_memory();
    if compiler.chip.driven_clock().is_some() {
        return Err(compiler.error("the rig drives CLK here, so this would measure the rig"));
    }
    let kind = match step {
        ShortOrFull::Short(ClockWord::Stopped) => ActionKind::ClockStopped(STOPPED_CLOCK_WINDOW),
        ShortOrFull::Short(ClockWord::Floating) => {
            if compiler.rig.wiring.clk_drive.is_none() {
                compiler.needs.add_gap(
                    "without `clk_drive`, a CLK that is driven high would pass for floating",
                );
            }
            ActionKind::ClockFloating
        }
        ShortOrFull::Short(ClockWord::StartUp) => start_up(compiler)?,
        ShortOrFull::Short(ClockWord::Datasheet) => ActionKind::Clock(ClockCheck {
            frequency: Some(Limit::DATASHEET),
            duty: Some(Limit::DATASHEET),
        }),
        ShortOrFull::Full(MeasureClock {
            frequency: None,
            duty: None,
            stopped: Some(Time(window)),
            steady: None,
        }) if WATCH_WINDOWS.contains(&window) => ActionKind::ClockStopped(window),
        ShortOrFull::Full(MeasureClock {
            frequency: None,
            duty: None,
            stopped: None,
            steady: Some(Time(time)),
        }) => ActionKind::ClockSteady(time),
        ShortOrFull::Full(MeasureClock {
            steady: Some(_), ..
        }) => return Err(compiler.error("`steady` stands alone")),
        ShortOrFull::Full(MeasureClock {
            stopped: Some(_), ..
        }) => {
            return Err(compiler.error("`stopped` stands alone, with a time from 1 ms to 5 s"));
        }
        ShortOrFull::Full(MeasureClock {
            frequency, duty, ..
        }) => ActionKind::Clock(ClockCheck { frequency, duty }),
    };
    let mode = compiler.chip.mode();
    // A good chip would fail these, unless a hook has changed its state.
    let contradiction = match &kind {
        ActionKind::Clock(_) | ActionKind::ClockSteady(_) if !mode.drives_clock() => {
            let by_datasheet = matches!(&kind, ActionKind::Clock(check) if check.frequency == Some(Limit::DATASHEET));
            // The data sheet does not say what CLK does with both OSC and COE set.
            let is_unspecified = mode.display && mode.clock_out;
            (by_datasheet || !(compiler.chip.may_differ() || is_unspecified)).then_some(
                "is stopped here: it needs `clock_out`, `display` and the internal oscillator",
            )
        }
        ActionKind::ClockStopped(_) | ActionKind::ClockFloating
            if mode.drives_clock() && !compiler.chip.may_differ() =>
        {
            Some("runs here: first turn `clock_out` or `display` off")
        }
        _ => None,
    };
    if let Some(contradiction) = contradiction {
        return Err(compiler.error(&format!("by the data sheet CLK {contradiction}")));
    }
    compiler.history.record_check();
    compiler.push(kind);
    Ok(())
}

fn start_up(compiler: &mut Compiler) -> StepResult<ActionKind> {
    let mode = compiler.chip.mode();
    if mode.display || !mode.clock_out || mode.external_clock {
        return Err(compiler.error(
            "this turns the display on, so it starts with that off, `clock_out` on and the \
             internal oscillator",
        ));
    }
    let ops = compiler
        .chip
        .memory()
        .configure(&compiler.rig.chip, &[Setting::Display(true)])
        .unwrap_or_default();
    Ok(ActionKind::StartUp(
        ops.into_iter()
            .map(|op| compiler.predict(op).0.op)
            .collect(),
    ))
}

pub(super) fn measure_lcd(
    compiler: &mut Compiler,
    step: ShortOrFull<LcdWord, MeasureLcd>,
    node: &Node,
) -> StepResult {
    compiler.require_defined_memory();
    compiler.history.record_check();
    let mode = compiler.chip.mode();
    let check = match step {
        ShortOrFull::Short(LcdWord::Off) => {
            compiler.require_registers("power-down mode")?;
            compiler
                .needs
                .require(compiler.rig.taps().next().is_some(), "an LCD tap");
            if mode.display && !compiler.chip.may_differ() {
                return Err(compiler
                    .error("the display is on here, so its outputs move: first turn it off"));
            }
            compiler.push(ActionKind::LcdOff);
            return Ok(());
        }
        ShortOrFull::Short(LcdWord::ByEye) if !mode.display => {
            return Err(compiler.error("the display is off here, so there is nothing to see"));
        }
        ShortOrFull::Short(LcdWord::ByEye) => {
            compiler
                .needs
                .require(compiler.rig.has_operator, "`operator: true`");
            compiler.push(ActionKind::LcdByEye);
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
        if bounds
            .is_some_and(|bounds| bounds.min < -MAX_VLCD_FRACTION || bounds.max > MAX_VLCD_FRACTION)
        {
            return Err(node
                .get_or_self(key)
                .error("this is a fraction of VLCD, from -1 to 1")
                .into());
        }
    }
    if !mode.display {
        return Err(
            compiler.error("the display is off here: turn it on, or use `measure_lcd: off`")
        );
    }
    if mode.external_clock && compiler.chip.driven_clock().is_none() {
        return Err(compiler.error("the chip has no clock here, so there is no waveform"));
    }
    require_taps(compiler, &check);
    if check.accuracy.is_some() {
        compiler.require_registers("limit for its levels")?;
        if mode.inversion != Inversion::Line {
            return Err(compiler.error("the data sheet draws the levels for line inversion only"));
        }
        compiler.needs.require(compiler.rig.can_scan(), "`scan`");
        compiler
            .needs
            .require(compiler.chip.voltages().vlcd == 5.0, "a VLCD of 5 V");
    }
    match (check.blink, node.entries().len()) {
        (Some(limit), 1) => measure_blink(compiler, limit),
        (Some(_), _) => Err(node
            .get_or_self("blink")
            .error("`blink` takes a step of its own")
            .into()),
        (None, 0) if node.text().is_none() => Err(compiler.error("this measures nothing")),
        (None, _) if mode.blink != Blink::Off => {
            Err(compiler.error("the display blinks here, so only `blink` can be measured"))
        }
        (None, _) => {
            if check.contrast.is_some()
                && !(check.rms.is_some() && follows_opposite_picture(compiler))
            {
                let message = "`contrast` goes with `rms`, after an `rms` in the same multiplex \
                               mode with every element the other way; static drive has none";
                return Err(node.get_or_self("contrast").error(message).into());
            }
            if check.rms.is_some() {
                compiler.history.record_rms(*compiler.chip.memory());
            }
            compiler.push(ActionKind::Lcd(Box::new(check)));
            Ok(())
        }
    }
}

/// Returns whether RMS voltages were last measured in the same multiplexed mode, with every
/// element in the opposite state.
fn follows_opposite_picture(compiler: &Compiler) -> bool {
    let (mode, part) = (compiler.chip.mode(), compiler.rig.chip.part);
    compiler.history.memory_at_last_rms().is_some_and(|last| {
        let is_opposite = |row| {
            (0..part.segments)
                .all(|seg| last.is_lit(row, seg) != compiler.chip.memory().is_lit(row, seg))
        };
        last.mode(part) == mode
            && mode.mux != Mux::Static
            && (0..mode.mux.backplanes()).all(is_opposite)
    })
}

fn require_taps(compiler: &mut Compiler, check: &MeasureLcd) {
    let rig = compiler.rig;
    let coms = rig.driven_backplanes(&compiler.chip.mode()).len();
    compiler.needs.require(coms > 0, "a COM tap");
    if check.rms.is_some() || check.dc.is_some() || check.blink.is_some() {
        compiler.needs.require(
            rig.taps().any(|tap| matches!(tap, Output::Seg(_))),
            "a SEG tap",
        );
    }
    if check.backplanes.is_some() && coms > 0 {
        compiler.needs.require(coms > 1, "a second COM tap");
    }
}

fn measure_blink(compiler: &mut Compiler, limit: Limit<Hertz>) -> StepResult {
    compiler.require_registers("blinking")?;
    let mode = compiler.chip.mode();
    let taps: Vec<_> = compiler.rig.taps().collect();
    let tapped = elements(&taps);
    let is_dark = |&(com, seg): &(u8, u8)| !compiler.chip.memory().is_lit(mode.row(com), seg);
    if !tapped.is_empty() && tapped.iter().all(is_dark) {
        return Err(compiler.error(match compiler.rig.can_scan() {
            true => "blinking is measured on the element of COM0 and SEG0, so light that",
            false => "blinking is measured on a lit element",
        }));
    }
    if compiler.rig.can_scan()
        && (1..compiler.rig.chip.part.segments).any(|seg| {
            compiler.chip.memory().column(&mode, seg) != compiler.chip.memory().column(&mode, 0)
        })
    {
        compiler
            .needs
            .add_gap("the blink of those segments only that show the same as SEG0");
    }
    let nominal = mode.nominal_clock().0 * compiler.rig.limits.clock_factor;
    let clock = compiler.chip.driven_clock().filter(|_| mode.external_clock);
    // The data sheet's equation 1 is probably inverted, so it gives no usable limit at a clock
    // other than the nominal one.
    let is_unspecified = limit.bounds.is_none()
        && mode.blink != Blink::Off
        && clock.is_some_and(|clock| (clock.0 / nominal - 1.0).abs() > 0.01);
    let blink = mode.blink.hertz().unwrap_or(Blink::SLOWEST);
    if mode.mux != Mux::Static
        && (is_unspecified || mode.nominal_clock().0 / blink.0 > MAX_CLOCKS_PER_BLINK)
    {
        return Err(compiler.error(
            "the taps cannot follow this multiplex mode for a whole blink: choose a lower \
             `frame`, a faster `blink` or static drive",
        ));
    }
    compiler.push(ActionKind::Blink((!is_unspecified).then_some(limit)));
    Ok(())
}

pub(super) fn watch(compiler: &mut Compiler, step: Watch, node: &Node) -> StepResult {
    let file = compiler.require_registers("readable registers")?;
    compiler.require_defined_memory();
    let part = compiler.rig.chip.part;
    let is_default = |at: u8| {
        (file.image()[usize::from(at)] ^ part.map.default_of(at)) & part.defined_bits(at) == 0
    };
    if (0..part.map.end()).all(is_default) {
        return Err(compiler.error("a reset could not be seen: first write, say, `show: canary`"));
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
        hook: step.hook.map(|hook| resolve_hook(compiler, hook)),
        tolerate: step.tolerate.0,
        recover_by: step.recover_by.unwrap_or(Remedy::PowerCycle),
    };
    compiler.history.record_check();
    // Each poll reads up to the end, and leaves the pointer there.
    compiler.predict(compiler.rig.chip.read_all());
    compiler.push(ActionKind::Watch(Box::new(watch)));
    Ok(())
}
