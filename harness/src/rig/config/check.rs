//! Turns a rig file into a [`Rig`], refusing what cannot be built.

use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use super::adapter::CheckedAdapter;
use super::file::{LimitsFile, RigFile, TimeoutsFile};
use super::pins::{self, Wired};
use super::rig::{DISTURB, MeasurementLimits, PROGRAM_KEYS, Rig, Timeouts};
use super::safety::{self, ADC_VOLTS};
use super::signal::Signal;
use super::{adapter, instruments};
use crate::base::input::shape::OneOrMany;
use crate::base::input::{self, Diagnostic, Node, Source, SpannedError, environment};
use crate::base::parse::quantity::Time;
use crate::base::parse::{Byte, normalise};
use crate::base::text::join;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::Bus;
use crate::chip::device::{Chip, SUBADDRESSES};
use crate::chip::glass::Glass;
use crate::chip::part::straps::{Strap, StrapLevel};
use crate::chip::part::{Family, Part};
use crate::equipment::adapter::Pin;
use crate::equipment::adapter::scan::{self, ScanWiring};
use crate::equipment::adapter::wiring::Wiring;
use crate::system::lock;

const DEFAULT_SPI: Hertz = Hertz(1e6);

impl Rig {
    pub fn read(source: Source) -> Result<Self, Diagnostic> {
        let mut rig = input::parse(&source.text)
            .and_then(|root| check(&source, environment::substitute(&root, &PROGRAM_KEYS)?))
            .map_err(|error| source.diagnose(error))?;
        if let Some(name) = rig.root.get("glass").and_then(Node::text) {
            // If the glass file cannot be opened, the error points at the rig file.
            let glass =
                Glass::find(name, &rig.folder, rig.chip.part).map_err(|bad| match bad.snippet {
                    Some(_) => bad,
                    None => rig.diagnose(
                        |root| root.get_or_self("glass"),
                        format!("{} {}", bad.file, bad.message),
                    ),
                });
            rig.glass = Some(glass?);
        }
        Ok(rig)
    }
}

fn check(source: &Source, root: Node) -> Result<Rig, SpannedError> {
    let mut file: RigFile = root.deserialize()?;
    let chip = chip(&file, &root)?;
    let path = &source.path;
    let folder = path
        .parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."));
    let adapter = adapter::check(&file, &root, folder)?;
    let wired = file
        .wired
        .take()
        .map(|wired| pins::assign(wired, root.get_or_self("wired"), &adapter, chip.part))
        .transpose()?
        .unwrap_or_default();
    let wiring = wiring(&file, &adapter, &wired, &chip, &root)?;
    let lab = instruments::check(&file, &wired, &root, folder)?;
    let warnings = safety::vlcd(&file, &wiring, &lab, &root)?
        .into_iter()
        .chain(instruments::warnings(&lab, &root));
    let warnings = warnings.chain(safety::idle_pins(
        &adapter.config,
        &wiring,
        root.get_or_self("wired"),
    )?);
    let warnings = warnings
        .map(|(name, error)| source.diagnose(error).into_warning(name))
        .collect();
    safety::straps(&file, &chip, root.get_or_self("straps"))?;

    check_hooks(&file, &root)?;
    check_known_failures(&file, root.get_or_self("known_failure"))?;
    if file.simulate.is_some() {
        file.hooks.entry(DISTURB.to_owned()).or_default();
    }
    let vlcd = lab.default_voltages.vlcd;
    let tap_gain = file.tap_gain.map_or(1.0, |gain| gain.0);
    if !wiring.taps.is_empty() && vlcd * tap_gain > ADC_VOLTS + 1e-9 {
        return Err(root.get("vlcd").unwrap_or(root.get_or_self("tap_gain")).error(format!(
            "the taps would put {:.2} V on an ADC that takes {ADC_VOLTS} V: divide them down and \
             set `tap_gain`",
            vlcd * tap_gain
        )));
    }
    Ok(Rig {
        name: path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned(),
        origin: source.name.to_string(),
        pore: file
            .pore
            .or(file.simulate.is_some().then_some(StrapLevel::High)),
        leaves_vlcd_on: safety::leaves_vlcd_on(&file, &wiring, &lab),
        straps: file.straps.0,
        permitted: file.permit.0,
        warnings,
        speed_limit: file.speed,
        other_devices: addresses(&file.other_devices, root.get_or_self("other_devices"))?,
        adapter: adapter.config,
        capabilities: adapter.capabilities,
        // A simulated rig uses nothing outside this process, so it ignores labgrid.
        labgrid: file.labgrid.filter(|_| file.simulate.is_none()),
        limits: limits(&file.limits, chip.part, root.get_or_self("limits"))?,
        timeouts: timeouts(&file.timeouts),
        glass: None,
        hooks: file.hooks,
        before_run: file.before_run.unwrap_or_default(),
        after_run: file.after_run.unwrap_or_default(),
        has_operator: file.operator.is_some_and(|flag| flag.0),
        known_failures: file.known_failure,
        simulation: file.simulate,
        folder: folder.to_owned(),
        source: source.clone(),
        lab,
        tap_gain,
        chip,
        wiring,
        root,
    })
}

fn chip(file: &RigFile, root: &Node) -> Result<Chip, SpannedError> {
    let part = file.part;
    let bus = match (file.bus, part.buses) {
        (Some(bus), buses) if buses.contains(&bus) => bus,
        (Some(bus), buses) => {
            let only = join(buses, " and ");
            return Err(root
                .get_or_self("bus")
                .error(format!("the {part} has no {bus}; it has {only}")));
        }
        (None, [bus]) => *bus,
        (None, _) => {
            let message = format!("the {part} has both buses: add `bus: i2c` or `bus: spi`");
            return Err(root.get_or_self("part").error(message));
        }
    };
    let misplaced = [
        (
            "address",
            bus == Bus::Spi,
            "SPI has no addresses".to_owned(),
        ),
        (
            "other_devices",
            bus == Bus::Spi,
            "SPI has no addresses".to_owned(),
        ),
        (
            "subaddresses",
            part.family != Family::Cascade,
            format!("the {part} has no subaddress"),
        ),
        (
            "pore",
            part.family != Family::Registers,
            format!("the {part} has no PORE pin"),
        ),
    ];
    for (key, _, cause) in misplaced.into_iter().filter(|(_, wrong, _)| *wrong) {
        if let Some(entry) = root.entry(key) {
            return Err(entry.at.error(cause));
        }
    }
    let address = file.address.map_or(*part.addresses.start(), |byte| byte.0);
    if !part.addresses.contains(&address) {
        let choices = join(part.addresses.clone().map(|a| format!("{a:#04X}")), ", ");
        let cause = part.eight_bit_address_error(address).unwrap_or_else(|| {
            format!("the {part} cannot have the address {address:#04X}; it has {choices}")
        });
        return Err(root.get_or_self("address").error(cause));
    }
    let subaddresses = match &file.subaddresses {
        Some(OneOrMany(listed)) => subaddresses(
            listed,
            file.straps.0.contains(&Strap::Follower),
            root.get_or_self("subaddresses"),
        )?,
        None => vec![0],
    };
    Ok(Chip {
        part,
        bus,
        address,
        subaddresses,
    })
}

fn subaddresses(
    listed: &[Byte],
    first_follows: bool,
    node: &Node,
) -> Result<Vec<u8>, SpannedError> {
    for (index, subaddress) in listed.iter().enumerate() {
        if subaddress.0 >= SUBADDRESSES || listed[..index].contains(subaddress) {
            return Err(node
                .item_or_self(index)
                .error("each device has its own subaddress from 0 to 7"));
        }
    }
    match listed.first() {
        Some(Byte(first)) if first % 2 == 0 || first_follows => {
            Ok(listed.iter().map(|byte| byte.0).collect())
        }
        _ => {
            Err(node.error("the first device has the oscillator on A0, so its subaddress is even"))
        }
    }
}

fn addresses(listed: &OneOrMany<Byte>, node: &Node) -> Result<Vec<u8>, SpannedError> {
    match listed.0.iter().position(|address| address.0 > 0x7F) {
        Some(index) => Err(node
            .item_or_self(index)
            .error("an I²C address has seven bits")),
        None => Ok(listed.0.iter().map(|byte| byte.0).collect()),
    }
}

fn wiring(
    file: &RigFile,
    adapter: &CheckedAdapter,
    wired: &Wired,
    chip: &Chip,
    root: &Node,
) -> Result<Wiring, SpannedError> {
    let (pins, pin) = (&wired.pins, |signal| wired.pin(signal));
    let taps = pins.iter().filter_map(|(signal, pin)| match signal {
        Signal::Tap(output) => Some((*output, *pin)),
        _ => None,
    });
    let scan = match pin(Signal::Scan) {
        Some(Pin::Gp(first)) => Some(ScanWiring::new(first, chip.part.outputs())),
        _ => None,
    };
    let speed = file.speed.unwrap_or(match chip.bus {
        Bus::I2c => chip.part.fastest_i2c,
        Bus::Spi => DEFAULT_SPI,
    });
    chip.part
        .check_speed(chip.bus, speed)
        .map_err(|cause| root.get_or_self("speed").error(cause))?;
    let rail = Duration::ZERO..=Duration::from_secs(60);
    let silence = Duration::from_millis(500)..=Duration::from_secs(3600);
    let (power, timeouts) = (root.get_or_self("power"), root.get_or_self("timeouts"));
    Ok(Wiring {
        model: adapter.model,
        board: adapter.board,
        channel: adapter.channel,
        bus: chip.bus,
        speed,
        clk: pin(Signal::Clk),
        clk_drive: pin(Signal::ClkDrive),
        power: pin(Signal::Power),
        reset: pin(Signal::Reset),
        taps: if scan.is_some() {
            scan::TAPS.into()
        } else {
            taps.collect()
        },
        scan,
        power_active_low: file.power.active == Some(StrapLevel::Low),
        power_on_time: within(
            or_millis(file.power.on_time, 20),
            &rail,
            power.get_or_self("on_time"),
        )?,
        power_off_time: within(
            or_millis(file.power.off_time, 100),
            &rail,
            power.get_or_self("off_time"),
        )?,
        host_silence: within(
            or_millis(file.timeouts.silence, 10_000),
            &silence,
            timeouts.get_or_self("silence"),
        )?,
        display_off: (chip.address, chip.display_off()),
    })
}

fn or_millis(time: Option<Time>, default: u64) -> Duration {
    time.map_or(Duration::from_millis(default), |time| time.0)
}

fn within(
    time: Duration,
    range: &RangeInclusive<Duration>,
    node: &Node,
) -> Result<Duration, SpannedError> {
    if range.contains(&time) {
        return Ok(time);
    }
    Err(node.error(format!(
        "it must be from {:?} to {:?}",
        range.start(),
        range.end()
    )))
}

fn check_hooks(file: &RigFile, root: &Node) -> Result<(), SpannedError> {
    let named = file
        .hooks
        .iter()
        .map(|(name, words)| (Some(words), root.get_or_self("hooks").get_or_self(name)));
    let run_hooks = [
        (&file.before_run, "before_run"),
        (&file.after_run, "after_run"),
    ];
    let mut all =
        named.chain(run_hooks.map(|(words, key)| (words.as_ref(), root.get_or_self(key))));
    match all.find(|(words, _)| words.is_some_and(Vec::is_empty)) {
        Some((_, node)) => Err(node.error("a hook starts with the program to run")),
        None => Ok(()),
    }
}

/// Refuses a reason that is blank or null. A template with a missing value produces such text, and
/// it must not turn a failure into a skip.
fn check_known_failures(file: &RigFile, node: &Node) -> Result<(), SpannedError> {
    for (id, reason) in &file.known_failure {
        if matches!(&*normalise(reason), "" | "null" | "~") {
            let message = format!("give the reason why `{id}` is known to fail, or take it out");
            return Err(node.get_or_self(id).error(message));
        }
    }
    Ok(())
}

fn limits(file: &LimitsFile, part: &Part, node: &Node) -> Result<MeasurementLimits, SpannedError> {
    let limits = MeasurementLimits {
        frame: file
            .frame
            .and_then(|limit| limit.bounds)
            .unwrap_or(part.frame.1),
        clock_factor: file.clock_factor.map_or(1.0, |factor| factor.0),
        ratio: file.ratio.map_or(5.0, |percent| percent.0) / 100.0,
        blink: file.blink.map_or(10.0, |percent| percent.0) / 100.0,
        drift: file.drift.map_or(2.0, |percent| percent.0) / 100.0,
        duty: file
            .duty
            .and_then(|limit| limit.bounds)
            .unwrap_or(Bounds::around(50.0, 5.0)),
        // Each of an element's two outputs may be 100 mV off at 5 V (Table 18).
        lcd_voltage: file.lcd_voltage.map_or(0.04, |fraction| fraction.0),
    };
    let usable = [
        ("ratio", limits.ratio < 1.0, "below 100 %"),
        ("blink", limits.blink < 1.0, "below 100 %"),
        (
            "clock_factor",
            (0.25..=4.0).contains(&limits.clock_factor),
            "from 0.25 to 4",
        ),
        (
            "lcd_voltage",
            limits.lcd_voltage <= 0.25,
            "a fraction of VLCD, up to 0.25",
        ),
    ];
    match usable.into_iter().find(|(_, is_usable, _)| !is_usable) {
        Some((key, _, range)) => Err(node.get_or_self(key).error(format!("`{key}` is {range}"))),
        None => Ok(limits),
    }
}

fn timeouts(file: &TimeoutsFile) -> Timeouts {
    Timeouts {
        case: or_millis(file.case, 120_000),
        hook: or_millis(file.hook, 30_000),
        ask: or_millis(file.ask, 300_000),
        lock: file.lock.map_or(lock::DEFAULT_TIMEOUT, |time| time.0),
        reconnect: or_millis(file.reconnect, 5_000),
    }
}
