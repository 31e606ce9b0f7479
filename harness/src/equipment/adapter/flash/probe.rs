//! Flashing through a debug probe, with probe-rs.

use std::error::Error;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use probe_rs::flashing::{DownloadOptions, FlashError, FlashProgress, Flasher};
use probe_rs::probe::list::{Accessibility, Lister, ProbeListItem};
use probe_rs::probe::{DebugProbeInfo, DebugProbeSelector, WireProtocol};
use probe_rs::probe::{blackmagic, cmsisdap, ftdi, stlink};
use probe_rs::{Permissions, Session};

use super::image::{FLASH_START, FirmwareImage, Flashed};
use super::progress;
use crate::equipment::adapter::{AttachedDevice, can_list_ports};
use crate::system::stdio;

const CHIP: &str = "RP2040";
const ALTERNATIVES: &str =
    "use a CMSIS-DAP probe, or copy a UF2 (`hil flash ELF --uf2 FILE`) to the Pico";
/// This is generous, as flashing normally takes a few seconds.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Lists the attached debug probes without opening any.
pub(crate) fn probes() -> Vec<AttachedDevice> {
    let line = |item: &ProbeListItem| AttachedDevice {
        description: format!("debug probe {}", describe(&item.info)),
        problem: problem(item),
    };
    let all = list(None);
    all.iter().filter(|item| !is_ftdi(item)).map(line).collect()
}

pub(super) fn flash(image: FirmwareImage, selector: Option<&str>) -> Result<Flashed, String> {
    let probe = choose(selector)?;
    // Some of probe-rs's drivers wait for ever for an unplugged probe, so flashing runs in a thread
    // that can be abandoned.
    let (sender, result) = mpsc::channel();
    thread::spawn(move || sender.send(flash_with(&probe, &image)));
    result.recv_timeout(TIMEOUT).unwrap_or_else(|error| {
        let what = match error {
            RecvTimeoutError::Timeout => "the probe stopped answering",
            RecvTimeoutError::Disconnected => "probe-rs gave up on the probe",
        };
        Err(format!("{what}: plug it in again"))
    })
}

fn flash_with(probe: &DebugProbeInfo, image: &FirmwareImage) -> Result<Flashed, String> {
    let mut session = attach(probe)?;
    let flashed = write(&mut session, image).map_err(|error| match error {
        FlashError::Verify => "the flash does not hold what was written: check the Pico's supply \
                               and shorten the probe's wires"
            .to_owned(),
        error => format!(
            "{}: check the probe's wires and try again",
            error_chain(&error)
        ),
    })?;
    let reset = session.core(0).and_then(|mut core| core.reset());
    reset.map_err(|error| format!("the Pico could not be reset: {}", error_chain(&error)))?;
    Ok(flashed)
}

fn list(selector: Option<&DebugProbeSelector>) -> Vec<ProbeListItem> {
    if can_list_ports() {
        Lister::new().list_with_access(selector)
    } else {
        Vec::new()
    }
}

fn choose(selector: Option<&str>) -> Result<DebugProbeInfo, String> {
    let parse = |text: &str| {
        text.parse::<DebugProbeSelector>().map_err(|error| {
            format!("`{text}` does not name a probe ({error}): write VID:PID or VID:PID:SERIAL")
        })
    };
    // `Lister::open` is avoided, as some drivers would mistake the serial for a terminal's path.
    let mut found = list(selector.map(parse).transpose()?.as_ref());
    found.retain(|item| selector.is_some() || !is_ftdi(item));
    if found
        .iter()
        .any(|item| unsupported_reason(&item.info).is_none())
    {
        found.retain(|item| unsupported_reason(&item.info).is_none());
    }
    match &found[..] {
        [] => Err(format!(
            "no debug probe{} is attached: connect one to the Pico's SWD pins, or copy a UF2 \
             (`hil flash ELF --uf2 FILE`) to the Pico",
            selector.map_or_else(String::new, |text| format!(" `{text}`"))
        )),
        [item] => match problem(item) {
            Some(problem) => Err(format!("{}: {problem}", describe(&item.info))),
            None => Ok(item.info.clone()),
        },
        several => {
            let all: Vec<_> = several.iter().map(|item| describe(&item.info)).collect();
            Err(format!(
                "several debug probes are attached ({}): choose one with --probe, or with \
                 `probe:` in the rig file",
                all.join("; ")
            ))
        }
    }
}

fn attach(info: &DebugProbeInfo) -> Result<Session, String> {
    let name = describe(info);
    let mut probe = info.open().map_err(|error| {
        format!(
            "the probe {name} cannot be opened ({}): check that it is plugged in, that its \
             firmware is recent and that no debugger holds it",
            error_chain(&error)
        )
    })?;
    probe.select_protocol(WireProtocol::Swd).map_err(|error| {
        format!(
            "the probe {name} has no SWD ({}): {ALTERNATIVES}",
            error_chain(&error)
        )
    })?;
    probe.attach(CHIP, Permissions::default()).map_err(|error| {
        format!(
            "no {CHIP} answers the probe {name} ({}): check SWCLK, SWDIO and ground, and that \
             the Pico has power",
            error_chain(&error)
        )
    })
}

fn write(session: &mut Session, image: &FirmwareImage) -> Result<Flashed, FlashError> {
    let mut loader = session.target().flash_loader();
    loader.add_data(FLASH_START.into(), &image.bytes)?;
    map_flash(session)?;
    // probe-rs ignores `DownloadOptions::preverify`.
    match loader.verify(session, &mut FlashProgress::empty()) {
        Err(FlashError::Verify) => {}
        other => return other.map(|()| Flashed::Identical),
    }
    stdio::stderr(format!("flashing the bridge with build {}\n", image.build));
    let mut options = DownloadOptions::new();
    options.verify = true;
    options.progress = progress::on_stderr();
    loader.commit(session, options)?;
    Ok(Flashed::Written)
}

/// Maps the flash into memory by starting and ending the flash algorithm. Verifying reads the flash
/// as memory, but it is not mapped on a blank Pico or after interrupted flashing.
fn map_flash(session: &mut Session) -> Result<(), FlashError> {
    let target = session.target();
    let mut flasher = Flasher::new(target, 0, &target.flash_algorithms[0])?;
    flasher.run_verify(session, &mut FlashProgress::empty(), |_, _| Ok(()))
}

/// Returns whether `item` is an FTDI chip. probe-rs lists each of those as a probe, but here it is
/// more likely to be another rig's adapter.
fn is_ftdi(item: &ProbeListItem) -> bool {
    const FTDI_VENDOR: u16 = 0x0403;
    item.info.vendor_id == FTDI_VENDOR
}

/// Returns the reason why a probe cannot flash the Pico, with the fix.
fn problem(item: &ProbeListItem) -> Option<String> {
    if let Some(cause) = unsupported_reason(&item.info) {
        return Some(format!(
            "the {CHIP} needs multidrop SWD, and {cause}: {ALTERNATIVES}"
        ));
    }
    let rules = match item.info.is_probe_type::<cmsisdap::CmsisDapFactory>() {
        true => "rigs/60-pcf8551-hil.rules",
        false => "probe-rs's udev rules, 69-probe-rs.rules,",
    };
    let is_denied = item.accessibility == Accessibility::PermissionDenied;
    is_denied.then(|| {
        format!("no permission to use it: copy {rules} to /etc/udev/rules.d and plug it in again")
    })
}

/// Returns the reason if this kind of probe cannot use multidrop SWD.
fn unsupported_reason(info: &DebugProbeInfo) -> Option<&'static str> {
    let kinds = [
        (
            info.is_probe_type::<stlink::StLinkFactory>(),
            "an ST-Link refuses that",
        ),
        (
            info.is_probe_type::<blackmagic::BlackMagicProbeFactory>(),
            "probe-rs lacks that for a Black Magic Probe",
        ),
        (
            info.is_probe_type::<ftdi::FtdiProbeFactory>(),
            "probe-rs has only JTAG for an FTDI probe",
        ),
    ];
    kinds.into_iter().find(|kind| kind.0).map(|kind| kind.1)
}

/// Returns the probe's name and its selector.
fn describe(info: &DebugProbeInfo) -> String {
    let serial = info.serial_number.as_deref();
    let serial = serial.map_or_else(String::new, |serial| format!(":{serial}"));
    let (vendor, product) = (info.vendor_id, info.product_id);
    format!("{} {vendor:04x}:{product:04x}{serial}", info.identifier)
}

/// Joins an error and all its sources, because probe-rs puts the useful detail in the last one.
fn error_chain(error: &dyn Error) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    let texts: Vec<_> = chain
        .map(|error| error.to_string().trim_end_matches('.').to_owned())
        .collect();
    texts.join(": ")
}

#[cfg(test)]
mod tests {
    use probe_rs::probe::{ProbeFactory, jlink};
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(&stlink::StLinkFactory, "an ST-Link refuses that: use a CMSIS-DAP probe")]
    #[case(&blackmagic::BlackMagicProbeFactory, "Black Magic Probe: use a CMSIS-DAP probe")]
    #[case(&ftdi::FtdiProbeFactory, "FTDI probe: use a CMSIS-DAP probe")]
    #[case(&jlink::JLinkFactory, "69-probe-rs.rules")]
    #[case(&cmsisdap::CmsisDapFactory, "60-pcf8551-hil.rules")]
    fn a_denied_probe_gets_advice_that_helps(
        #[case] kind: &'static dyn ProbeFactory,
        #[case] advice: &str,
    ) {
        let item = ProbeListItem {
            info: DebugProbeInfo::new("probe", 1, 2, None, kind, None, false),
            accessibility: Accessibility::PermissionDenied,
        };
        let problem = problem(&item).unwrap();
        assert!(problem.contains(advice), "{problem}");
    }
}
