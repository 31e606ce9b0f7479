//! Shows the progress of flashing: a bar on a terminal, and otherwise a line for each phase.

use std::collections::HashMap;

use indicatif::{ProgressBar, ProgressStyle};
use probe_rs::flashing::{FlashProgress, ProgressEvent, ProgressOperation};

use crate::system::stdio;

const TEMPLATE: &str = "{msg:>12} [{bar:30}] {bytes}/{total_bytes}";

pub(super) fn on_stderr() -> FlashProgress<'static> {
    let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
    let style = style.progress_chars("=> ");
    let mut totals = HashMap::new();
    let mut bar = ProgressBar::hidden();
    FlashProgress::new(move |event| match event {
        ProgressEvent::AddProgressBar { operation, total } => {
            totals.insert(name(operation), total.unwrap_or(0));
        }
        ProgressEvent::Started(operation) => {
            let Some(&total) = totals.get(name(operation)).filter(|&&total| total > 0) else {
                return;
            };
            bar = ProgressBar::new(total).with_style(style.clone());
            bar.set_message(name(operation));
            if bar.is_hidden() {
                stdio::stderr(format!("  {} {total} bytes\n", name(operation)));
            }
        }
        ProgressEvent::Progress { size, .. } => bar.inc(size),
        ProgressEvent::Finished(_) | ProgressEvent::Failed(_) => bar.finish_and_clear(),
        _ => {}
    })
}

fn name(operation: ProgressOperation) -> &'static str {
    match operation {
        ProgressOperation::Fill => "reading",
        ProgressOperation::Erase => "erasing",
        ProgressOperation::Program => "programming",
        ProgressOperation::Verify => "verifying",
    }
}
