//! Checks the frame frequency and a display that is off, and explains a failure of the LCD outputs.

use super::clock::{divider_fields, has_datasheet_limits, reference};
use super::diagnosis::{self, Quantity};
use super::findings::Findings;
use super::picture;
use super::voltages::{UNIT, drive_fields};
use crate::base::parse::quantity::Limit;
use crate::base::units::{Bounds, Hertz, rounded};
use crate::base::wire::Output;
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::{self, OutputSamples};
use crate::chip::part::Family;
use crate::chip::part::drive::Mode;
use crate::engine::run::stop::EarlyStop;
use crate::results::record::{Measurement, Waveform, WaveformChannel};
use crate::rig::config::Rig;

/// Checks that every output is at VSS.
pub(crate) fn off(mut waves: OutputSamples, rig: &Rig) -> Findings {
    let bounds = Bounds {
        min: 0.0,
        max: rig.limits.lcd_voltage,
    };
    let mut findings = Findings::from_iter(waves.traces.iter().map(|(tap, samples)| {
        let rms = Measurement::new(format!("{tap}.rms"), lcd::rms(samples), UNIT, Some(bounds));
        let name = rig.chip.part.name_of(*tap);
        Findings::judge(&tap.to_string(), rms, || {
            format!(": with DE off every output is at VSS, but {name} is not")
        })
    }));
    if !findings.has_passed() {
        waves.traces.truncate(rig.taps().count());
        findings.waveform = Some(plot("display off", &waves, 1.0));
    }
    findings
}

/// Returns the failure of a backplane in whose samples no period was found.
pub(crate) fn no_waveform(com: u8, mode: &Mode, rig: &Rig) -> EarlyStop {
    EarlyStop::Fail(format!(
        "com{com} shows no repeating waveform that reaches VLCD, although the display is on with {}; an open tap on {} or an open CLK drive would look the same",
        drive_fields(mode),
        rig.chip.part.name_of(Output::Com(com))
    ))
}

/// Checks the frame frequency.
///
/// `external` is the frequency that the rig's clock should give, if the chip runs from that clock.
/// `scale` is the chip's speed in its default setting, relative to nominal.
pub(crate) fn frame(
    seen: f64,
    limit: Limit<Hertz>,
    external: Option<f64>,
    scale: Option<f64>,
    mode: &Mode,
    rig: &Rig,
) -> Findings {
    let (part, limits) = (rig.chip.part, rig.limits);
    let judge = |bounds| {
        let measured = Measurement::new("lcd.frame", seen, "Hz", Some(bounds));
        let Mode { mux, inversion, .. } = mode;
        let meaning = || match (part.family, external) {
            (Family::Cascade, _) => ", with 1 MΩ and 680 pF on OSC".to_owned(),
            (_, Some(_)) => format!(" for the clock on CLK, MUX {mux} and INV {inversion}"),
            (_, None) => format!(" for {}, and INV {inversion}", divider_fields(mode, rig)),
        };
        Findings::judge("the frame frequency", measured, meaning).of_quantity(Quantity::Frame)
    };
    let findings = match (limit.bounds, external) {
        (Some(bounds), _) => judge(bounds),
        (None, Some(expected)) => judge(Bounds::relative(expected, limits.ratio)),
        (None, None) if has_datasheet_limits(mode, part) => judge(limits.frame),
        (None, None) => reference(scale, "the display", rig).and_then(|| {
            judge(Bounds::relative(
                mode.frame.0 * scale.unwrap_or(1.0),
                limits.ratio,
            ))
        }),
    };
    match external {
        Some(_) => findings,
        None => findings.blame_divider(mode),
    }
}

/// Adds the picture that `waves` show to the findings, and to a failure the output at fault.
///
/// A rig that scans every output can be sure of that output. It then becomes the failure's cause
/// and is plotted.
pub(crate) fn add_picture(
    findings: &mut Findings,
    mut waves: OutputSamples,
    memory: &ShadowState,
    rig: &Rig,
) {
    let picture = picture::of(rig, &waves, memory);
    if let Some(EarlyStop::Fail(message)) = &mut findings.stop
        && let Some((fault, outputs)) = picture::locate_fault(rig, &waves, &picture)
    {
        *message += &format!("; {fault}");
        if rig.can_scan() {
            let is_shown = |output: &Output| *output == Output::Com(0) || outputs.contains(output);
            waves.traces.retain(|(output, _)| is_shown(output));
            let label = drive_fields(&memory.mode(rig.chip.part));
            findings.waveform = Some(plot(&label, &waves, 1.0));
            findings.cause = Some(fault);
        }
    }
    findings.picture = (rig.can_scan() || rig.glass.is_some()).then_some(picture);
}

/// Adds the likely cause to the failure of a PCF8577C.
pub(crate) fn add_diagnosis(findings: &mut Findings, mode: &Mode, rig: &Rig) {
    if let (Some(EarlyStop::Fail(message)), Family::Cascade) =
        (&mut findings.stop, rig.chip.part.family)
    {
        let cause = diagnosis::of_outputs(mode, findings.out_of_limits);
        *message += &format!(". Likely cause: {cause}");
        findings.cause = Some(cause.to_owned());
    }
}

/// Returns a plot of the first `fraction` of the samples, which keeps only the changes of level.
pub(crate) fn plot(label: &str, waves: &OutputSamples, fraction: f64) -> Waveform {
    const SMALLEST_STEP: f64 = 0.02;
    let count = ((waves.len() as f64 * fraction).round() as usize).min(waves.len());
    let trace = |(tap, samples): &(Output, Vec<f64>)| {
        let mut steps: Vec<(f64, f64)> = Vec::new();
        for (index, &level) in samples[..count].iter().enumerate() {
            if steps
                .last()
                .is_none_or(|(_, last)| (level - last).abs() > SMALLEST_STEP)
            {
                steps.push((rounded(index as f64 / count as f64), rounded(level)));
            }
        }
        WaveformChannel {
            name: tap.to_string(),
            steps,
        }
    };
    Waveform {
        label: label.to_owned(),
        seconds: count as f64 * waves.interval,
        traces: waves.traces.iter().map(trace).collect(),
    }
}
