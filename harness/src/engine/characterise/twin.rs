//! Writes a characterisation as the rig file of a "twin": the same rig, with a simulated chip that
//! behaves like the measured one. The observations become comments in the file.

use super::characterisation::Characterisation;
use super::clock::{Speed, nominal};
use crate::base::text::{join, printable};
use crate::base::units::{Hertz, rounded};
use crate::equipment::adapter::AdapterIdentity;
use crate::rig::config::Rig;

/// The fraction by which CLK and the outputs may disagree about the oscillator's speed.
const AGREEMENT: f64 = 0.1;

const ASSUMED: &str = "assumed, as only a tap tells a doubled CLK from a fast oscillator";

impl Speed {
    /// Returns the ratio of CLK to the data sheet's formula, and a phrase on how it was found.
    fn clock_factor(&self) -> Option<(f64, &'static str)> {
        let by_clk = self.by_clk?;
        let Some(by_outputs) = self.by_outputs else {
            let is_double = (1.5..3.0).contains(&by_clk);
            return Some((1.0 + f64::from(u8::from(is_double)), ASSUMED));
        };
        let ratio = by_clk / by_outputs;
        let whole = [1.0, 2.0]
            .into_iter()
            .find(|whole| (ratio / whole - 1.0).abs() < AGREEMENT);
        Some(match whole {
            Some(whole) => (whole, "by the outputs"),
            None => (
                rounded(ratio.clamp(0.25, 4.0)),
                "by the outputs, which the twin does not copy",
            ),
        })
    }
}

impl Characterisation {
    /// Returns the text of the twin's rig file.
    pub fn twin_rig_file(&self, rig: &Rig, adapter: &AdapterIdentity) -> String {
        let factor = self.speed.clock_factor();
        let by_clk = self
            .speed
            .by_clk
            .zip(factor)
            .map(|(speed, (factor, _))| speed / factor);
        let oscillator = by_clk.or(self.speed.by_outputs);

        let quirks = self
            .points
            .iter()
            .filter_map(|(_, observation)| observation.as_ref().ok()?.quirk);
        let simulate = [
            oscillator.map(|speed| format!("oscillator: {}", rounded(speed))),
            Some(format!("quirks: [{}]", join(quirks, ", "))),
            matches!(factor, Some((2.0, _))).then(|| "faults: [clock-doubled]".to_owned()),
        ];
        let mut lines = Vec::from_iter(
            self.header_lines(rig, adapter, oscillator)
                .iter()
                .map(|line| format!("# {}", printable(line)).trim_end().to_owned()),
        );
        lines
            .extend(rig.export_lines(factor.map_or(rig.limits.clock_factor, |(factor, _)| factor)));
        if let (Some((2.0, ASSUMED)), Some(limits)) = (factor, lines.last_mut()) {
            *limits += "   # assumed: it would also let an oscillator pass that is far too fast";
        }
        lines.push(format!(
            "simulate: {{{}}}",
            join(simulate.into_iter().flatten(), ", ")
        ));
        join(lines, "\n")
    }

    /// Returns the lines of the comment at the top of the file, which list what was observed.
    fn header_lines(
        &self,
        rig: &Rig,
        adapter: &AdapterIdentity,
        oscillator: Option<f64>,
    ) -> Vec<String> {
        let row = |point: &str, seen: String| format!("{point:27}{seen}");
        let source = if rig.is_simulated() {
            "a simulated"
        } else {
            "a real"
        };
        let firmware = adapter
            .firmware
            .as_ref()
            .map(|build| format!(", firmware {build}"));
        let frame = oscillator.map(|speed| Hertz(speed * rig.chip.part.frame.0.0).to_string());
        let mut lines = vec![
            format!(
                "The twin of {source} {}, which was measured and not judged.",
                rig.chip.part
            ),
            format!(
                "hil {}, {}, adapter {}{}",
                env!("CARGO_PKG_VERSION"),
                jiff::Timestamp::now().strftime("%F %T UTC"),
                rig.wiring.model,
                firmware.unwrap_or_default()
            ),
            String::new(),
            row(
                "the frame frequency",
                frame.unwrap_or("not seen: it needs a steady `clk` or a tap".to_owned()),
            ),
        ];
        if let Some((speed, (factor, basis))) = self.speed.by_clk.zip(self.speed.clock_factor()) {
            let clk = Hertz(speed * nominal(rig).0);
            lines.push(row(
                "the CLK factor",
                format!("{factor} for {clk}, {basis}"),
            ));
        }
        lines.extend(
            self.points
                .iter()
                .map(|(point, observation)| match observation {
                    Ok(observation) => row(point, observation.seen.clone()),
                    Err(missing) => row(point, format!("not tried: it needs {missing}")),
                }),
        );
        lines
    }
}
