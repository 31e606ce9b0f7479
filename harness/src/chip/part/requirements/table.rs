//! The table of requirements, and the ways to look them up.

use super::condition::Condition::*;
use super::requirement::CoverageLimit::{self, *};
use super::requirement::Evidence::*;
use super::requirement::Scope::{Always, On, Untestable, WithResetPin};
use super::requirement::{Requirement, SHEETS, requirement};
use crate::base::parse::{Scalar, match_word, scalar};
use crate::base::wire::Bus;
use crate::base::wire::timing::Corner::*;
use crate::chip::part::Part;

const HOT_LIMIT: &str = "the limit for the highest voltage and temperature holds below them";
const CONTROL_BYTE: &str = "the control byte is laid out as secondary sources have it";

const BY_CURRENT: CoverageLimit = WholeUnder(
    &[Idd],
    &Except("CLK is silent, but only the supply current would show that the oscillator is off"),
);

#[rustfmt::skip]
static REQUIREMENTS: [Requirement; 86] = [
    requirement("por-defaults", Always, ["8.3.2", "8.3.2", "7.3.2", ""],
        "With PORE high, power-on gives every register its default")
        .verified_by(&[Readback]),
    requirement("por-pointer", On(Bus::I2c), ["8.3.2", "8.3.2", "7.3.2", ""],
        "With PORE high, power-on clears the address pointer")
        .verified_by(&[Readback]),
    requirement("por-clock-silent", Always, ["8.3.1", "8.3.1", "7.3.1", ""],
        "After power-on the oscillator is off and CLK carries nothing")
        .verified_by(&[Silence, Current]).limited_to(BY_CURRENT),
    requirement("por-blank", Always, ["8.3.2", "8.3.2", "7.3.2", "7.8"],
        "After power-on the display is blank, and the outputs are at VSS or, where cascaded, floating")
        .verified_by(&[Blank, Rms]).limited_to(ExceptOnCascade(&Outputs, "the display is blank, but its oscillator starts too soon to see the outputs at VSS")),
    requirement("pore-low", Always, ["8.3", "8.3", "7.3", ""],
        "With PORE low, a software reset brings the chip to its defaults")
        .verified_by(&[Readback]),
    requirement("straps", Always, ["7.2, 16.3", "7.2, 16.3", "6.2, 15.3", ""],
        "A pin with a pull-down is low when left open, PORE is high through 1 kΩ, and T1 may be open or at VSS")
        .verified_by(&[Readback]).limited_to(Straps),
    requirement("interface-select", Always, ["", "", "6.2", ""],
        "IFS chooses between I²C and SPI")
        .verified_by(&[Readback]).limited_to(Except("1 of 2 buses, as the rig is strapped")),
    requirement("address-select", On(Bus::I2c), ["", "", "10.1.4.3", ""],
        "A1 and A0 choose an address from 38h to 3Bh")
        .limited_to(Except("1 of 4 addresses, as the rig is strapped")),
    requirement("first-access", On(Bus::I2c), ["16.2", "16.2", "15.2", ""],
        "The second access after power-on, at the latest, is acknowledged"),
    requirement("software-reset", Always, ["8.3.3", "8.3.4", "7.3.4", ""],
        "2Ch in 00h resets the control and display registers")
        .verified_by(&[Readback]),
    requirement("reset-pointer", Always, ["8.3.3", "8.3.4", "7.3.4", ""],
        "A software reset leaves the address pointer at 00h")
        .verified_by(&[Readback]),
    requirement("reset-code-only", Always, ["8.3.3", "8.3.4", "7.3.4", ""],
        "No value in 00h but 2Ch has any effect")
        .verified_by(&[Readback]).assuming("the 254 codes that the data sheet does not define do nothing"),
    requirement("reset-reads-zero", Always, ["8.3.3", "8.3.4", "", ""],
        "00h reads as 00h, also after a reset command")
        .verified_by(&[Readback]),
    requirement("reset-pin", WithResetPin, ["", "8.3.3", "7.3.3", ""],
        "RST low for 10 µs resets the registers and the address pointer")
        .verified_by(&[Readback]),
    requirement("reset-pin-outputs", WithResetPin, ["", "8.3.3", "7.3.3", ""],
        "RST takes every LCD output to VSS")
        .verified_by(&[Blank]).limited_to(Outputs),
    requirement("reset-pin-at-power-on", WithResetPin, ["", "8.3.3", "7.3.3", ""],
        "RST frees the bus, and resets the chip at power-on however PORE is strapped")
        .verified_by(&[Readback]).limited_to(Except("not within a transfer, nor while the supply rises")),
    requirement("reset-outputs", Always, ["8.3.2", "8.3.2", "7.3.2", ""],
        "After a reset every LCD output is at VSS")
        .verified_by(&[Blank]).limited_to(Outputs),
    requirement("control-readback", Always, ["8.2", "8.2", "7.2", ""],
        "Each control field holds each of its values, apart from the others")
        .verified_by(&[Readback]),
    requirement("ram-readback", Always, ["8.1", "8.1", "7.1", ""],
        "Each display register holds each of its values, and each bit apart from the others")
        .verified_by(&[Readback]),
    requirement("independence", Always, ["8.2", "8.2", "7.2", ""],
        "A control field changes only what it is for: not the display data, the reset or the clock")
        .verified_by(&[Readback, Frequency, Steadiness])
        .limited_to(Except("any three or four fields together, not every combination of all nine")),
    requirement("any-sequence", Always, ["8", "8", "7", "7"],
        "The chip keeps to its data sheet in any order of legal operations")
        .verified_by(&[Exploration]).limited_to(Except("a random sample of them")),
    requirement("power-down-retention", Always, ["8.3.1", "8.3.1", "7.3.1", ""],
        "In power-down the registers keep their values and the bus works")
        .verified_by(&[Readback]),
    requirement("auto-increment", Always, ["8.1", "8.1", "7.1", ""],
        "The address pointer moves on by one after each byte written or read")
        .verified_by(&[Readback]),
    requirement("pointer-saturates", Always, ["11.1.4, 11.2.1", "11.1.4, 11.2.1", "10.1.4, 10.2.1", ""],
        "The address pointer stops at 18h, and what is written there is dropped")
        .verified_by(&[Readback]),
    requirement("pointer-range", Always, ["11.1.4, 11.2.1", "11.1.4, 11.2.1", "10.1.4, 10.2.1", ""],
        "A transfer with a pointer above 17h changes nothing, though I²C acknowledges it")
        .verified_by(&[Readback]),
    requirement("pointer-kept", On(Bus::I2c), ["11.1.4.2", "11.1.4.2", "10.1.4.2", ""],
        "A read goes on from the pointer, after STOP or a repeated START")
        .verified_by(&[Readback]),
    requirement("clock-limits", Always, ["15", "15", "14", ""],
        "In the default setting CLK corresponds to a frame frequency of 42 Hz to 86 Hz")
        .verified_by(&[Frequency])
        .assuming("CLK is 512 Hz by the footnote of the table of frequencies, not 1024 Hz by its row"),
    requirement("clock-frequency", Always, ["15", "15", "14", ""],
        "CLK is twice the frame frequency times the number of backplanes")
        .verified_by(&[Frequency]),
    requirement("clock-duty", Always, ["8.2.1.1", "8.2.1.1", "7.2.1.1", ""],
        "CLK is high for half of each period")
        .verified_by(&[Duty]),
    requirement("clock-steady", Always, ["8.2.1.1", "8.2.1.1", "7.2.1.1", ""],
        "CLK runs on without drift, missing pulses or runts")
        .verified_by(&[Drift])
        .assuming("a good oscillator drifts by under 2 % in seconds"),
    requirement("clock-output-enable", Always, ["8.2.1", "8.2.1", "7.2.1", ""],
        "The clock comes out on CLK only with COE set, and CLK floats without it")
        .verified_by(&[Silence]),
    requirement("oscillator-disable", Always, ["8.2.1", "8.2.1", "7.2.1", ""],
        "OSC turns the internal oscillator off")
        .verified_by(&[Silence, Current]).limited_to(BY_CURRENT),
    requirement("power-down-clock", Always, ["8.3.1", "8.3.1", "7.3.1", ""],
        "With DE clear CLK carries nothing")
        .verified_by(&[Silence]),
    requirement("power-down-oscillator", Always, ["8.3.1", "8.3.1", "7.3.1", ""],
        "Power-down stops the oscillator")
        .verified_by(&[Silence, Current]).limited_to(BY_CURRENT),
    requirement("external-clock", Always, ["8.2.1.1", "8.2.1.1", "7.2.1.1", ""],
        "With OSC set and COE clear, the display runs from a clock of up to 4096 Hz on CLK, by the same formula")
        .verified_by(&[Frame]),
    requirement("external-pulses", Always, ["15", "15", "14", ""],
        "An external clock may be high, or low, for as little as 60 µs")
        .verified_by(&[Frame]),
    requirement("display-enable", Always, ["8.2.2", "8.2.2", "7.2.2", ""],
        "DE turns the LCD outputs on and off")
        .verified_by(&[Blank]).limited_to(Outputs),
    requirement("lcd-rms", Always, ["9.2", "9.2", "8.2", "7.5, 7.6"],
        "An element sees the on or off RMS voltage of its multiplex mode and bias")
        .verified_by(&[Rms]).limited_to(Elements("")),
    requirement("lcd-contrast", Always, ["9.2", "9.2", "8.2", ""],
        "The ratio of an element's on and off RMS voltages is that of its multiplex mode and bias")
        .verified_by(&[Contrast]).limited_to(Elements("")),
    requirement("lcd-levels", Always, ["9.1", "9.1", "8.1", "11"],
        "An output takes two, three or four evenly spaced levels, by the bias")
        .verified_by(&[Levels]).limited_to(WholeWithScan(&Backplanes("no segment"))),
    requirement("lcd-level-accuracy", Always, ["15", "15", "14", "11"],
        "Each level is right to 100 mV at 5 V")
        .verified_by(&[Levels])
        .limited_to(WholeUnder(&[Accuracy], &Backplanes("at one VLCD, and to the rig's `lcd_voltage`, by default twice the data sheet's tolerance"))),
    requirement("lcd-waveforms", Always, ["9.2.2", "9.2.2", "8.2.2", ""],
        "The outputs have the order and the phase that the figures show")
        .verified_by(&[Levels]).limited_to(WholeWithScan(&Elements("by their RMS voltages, not slot by slot"))),
    requirement("lcd-dc", Always, ["8.2.3.2", "8.2.3.2", "7.2.3.2", "11"],
        "No DC is left across an element")
        .verified_by(&[Dc])
        .limited_to(ExceptOnCascade(&WholeWithScan(&Elements("to the rig's `lcd_voltage`, by default 0.04 of VLCD")), "to the rig's `lcd_voltage`, not to 20 mV")),
    requirement("lcd-frame", Always, ["15", "15", "14", "12"],
        "The outputs repeat at the frame frequency")
        .verified_by(&[Frame]),
    requirement("lcd-inversion", Always, ["8.2.3.2", "8.2.3.2", "7.2.3.2", ""],
        "INV chooses between inverting each line and each frame")
        .verified_by(&[Frame]),
    requirement("lcd-blink", Always, ["8.2.3.1", "8.2.3.1", "7.2.3.1", ""],
        "BL blinks the display at 0.5 Hz, 1 Hz or 2 Hz, whatever FF and MUX are")
        .verified_by(&[Blink]),
    requirement("lcd-blink-all", Always, ["8.2.3.1", "8.2.3.1", "7.2.3.1", ""],
        "All elements blink, and are dark in the off phase")
        .verified_by(&[Blink]).limited_to(WholeWithScan(&Except("one element"))),
    requirement("lcd-blink-external", Always, ["8.2.3.1", "8.2.3.1", "7.2.3.1", ""],
        "On an external clock the blink rate follows Equation 1")
        .verified_by(&[Blink])
        .limited_to(Except("at the nominal clock only, since the equation is probably upside down")),
    requirement("lcd-tied-backplanes", Always, ["9.3.1", "9.3.1", "8.3.1", ""],
        "Backplane pins that a mode does not need repeat the ones that it does")
        .verified_by(&[Ties]).limited_to(Backplanes("")),
    requirement("lcd-mapping", Always, ["8.4", "8.4", "7.4", "7.7"],
        "Each display bit drives its own backplane and segment, and an unused one drives nothing")
        .verified_by(&[Rms]).limited_to(Elements("")),
    requirement("i2c-address", On(Bus::I2c), ["11.1.4.3", "11.1.4.3", "10.1.4.3", "8.2"],
        "The chip answers at its own address and at no other, whatever data goes there"),
    requirement("i2c-acknowledge", On(Bus::I2c), ["11.1.3", "11.1.3", "10.1.3", ""],
        "The chip acknowledges each byte written, and leaves an idle bus high"),
    requirement("i2c-read-end", On(Bus::I2c), ["11.1.3", "11.1.3", "10.1.3", ""],
        "A read ends with STOP or START, with or without a not-acknowledge")
        .verified_by(&[Readback]),
    requirement("i2c-repeated-start", On(Bus::I2c), ["11.1.4.1", "11.1.4.1", "10.1.4.1", "12"],
        "A repeated START ends a transfer as STOP does"),
    requirement("i2c-stop", On(Bus::I2c), ["11.1.2", "11.1.2", "10.1.2", "8.1.2"],
        "STOP or START ends a transfer at any bit, and a part of a byte is not stored"),
    requirement("spi-chip-enable", On(Bus::Spi), ["11.2", "11.2", "10.2", ""],
        "CE high resets the interface at any bit and shuts out clocks, and a part of a byte is not stored")
        .verified_by(&[Readback]),
    requirement("spi-framing", On(Bus::Spi), ["11.2", "11.2", "10.2", ""],
        "A frame is R/W, a pointer and data, MSB first, in on the rising edge and out after the falling one")
        .verified_by(&[Readback])
        .limited_to(Corners(&[DataSetup, DataHold], "")),
    requirement("bus-speed", Always, ["15", "15", "14", "12"],
        "The bus works from a slow clock up to the fastest that the data sheet allows")
        .limited_to(Speed),
    requirement("back-to-back", Always, ["15", "15", "14", "12"],
        "A transfer may follow another after the least bus-free time")
        .limited_to(Pause),
    requirement("bus-pulses", Always, ["15", "15", "14", "12"],
        "SCL may be low, or high, for as little as the data sheet says")
        .limited_to(Corners(&[Low, High], "")),
    requirement("i2c-start-stop-times", On(Bus::I2c), ["15", "15", "14", "12"],
        "A START needs no more than its least set-up and hold times, nor a STOP its set-up time")
        .limited_to(Corners(&[StartSetup, StartHold, StopSetup], "")),
    requirement("i2c-data-times", On(Bus::I2c), ["15", "15", "14", "12"],
        "Data needs no more than its least set-up time, and no hold time")
        .limited_to(Corners(&[DataSetup, DataHold], "a hold time of 24 ns, which SCL needs to fall")),
    requirement("spi-enable-times", On(Bus::Spi), ["15", "15", "14", ""],
        "CE needs a set-up time of 30 ns and a hold time of 10 ns")
        .limited_to(Corners(&[CeSetup, CeHold], ""))
        .assuming("CE's hold time counts from the last falling edge of SCL"),
    requirement("spi-data-times", On(Bus::Spi), ["15", "15", "14", ""],
        "SDIO needs a set-up time of 5 ns and a hold time of 50 ns, and has its read data within 150 ns")
        .verified_by(&[Readback])
        .limited_to(Corners(&[Clock, DataSetup, DataHold], "a set-up time of 56 ns and read data within 240 ns, for the series resistor")),
    requirement("emc-detection", Always, ["11.3", "11.3", "10.3", ""],
        "Read back under the rig's disturbance, the chip has kept its state")
        .verified_by(&[Disturbance])
        .assuming("the chip is immune to the disturbance, where the data sheet offers only to show an upset"),
    requirement("idle-retention", Always, ["11.3", "11.3", "10.3", ""],
        "Read back while it is left alone, the chip has kept its state")
        .verified_by(&[Readback]),
    requirement("subaddress-ack", Always, ["", "", "", "8.3"],
        "All devices acknowledge the control byte; only the selected one acknowledges data")
        .limited_to(Subaddresses)
        .assuming(CONTROL_BYTE),
    requirement("cascade-increment", Always, ["", "", "", "7.4"],
        "Loading runs on across registers and devices, and rolls over at the end")
        .assuming(CONTROL_BYTE),
    requirement("banks", Always, ["", "", "", "7.5"],
        "In direct drive BANK chooses the bytes shown, and either bank can be loaded")
        .verified_by(&[Rms]).limited_to(Elements(""))
        .assuming(CONTROL_BYTE),
    requirement("duplex", Always, ["", "", "", "7.6"],
        "In duplex drive the even bytes belong to BP1, the odd to BP2, and BANK is ignored")
        .verified_by(&[Rms]).limited_to(Elements(""))
        .assuming(CONTROL_BYTE),
    requirement("cascade-sync", Always, ["", "", "", "7.2"],
        "Every device of a cascade keeps in step with the backplanes of the one that has the oscillator")
        .verified_by(&[Rms]).limited_to(TappedDevice),
    requirement("supply-current", Always, ["15", "15", "14", "11"], "At room temperature, with an idle bus and no load, I_DD is within its limit")
        .verified_by(&[Current]).limited_to(WholeUnder(&[VddHighest], &Except("not at the highest VDD")))
        .assuming(HOT_LIMIT),
    requirement("lcd-current", Always, ["15", "15", "14", ""], "At room temperature and with no load, I_DD(LCD) is within its limit")
        .verified_by(&[Current]).limited_to(WholeUnder(&[VlcdHighest], &Except("not at the highest VLCD")))
        .assuming(HOT_LIMIT),
    requirement("boost-current", Always, ["8.2.2.1", "8.2.2.1", "7.2.2.1", ""], "BOOST draws more from VLCD")
        .verified_by(&[Current]),
    requirement("supply-range", Always, ["15", "15", "14", "11"], "The chip works at both ends of the ranges of VDD and VLCD, each apart from the other")
        .limited_to(WholeUnder(&[VddLowest, VddHighest, VlcdLowest, VlcdHighest], &Except("not at both ends of each range"))),
    requirement("supply-ramp", Always, ["8.3, 16.1", "8.3, 16.1", "7.3, 15.1", "11"], "The power-on reset is done by the lowest supply voltage, and a software reset mends a slow ramp")
        .limited_to(WholeUnder(&[VddLowest, Ramp], &Except("not both at the lowest VDD and after a slow ramp"))),
    requirement("supply-order", Always, ["10", "10", "9", ""], "VLCD may rise with or after VDD, and fall with or before it")
        .verified_by(&[Readback]).limited_to(WholeUnder(&[RailsTogether, RailsInTurn], &Except("one of the two orders; the other takes a switch in both rails, or a supply for each"))),
    requirement("loaded-current", Untestable("a climate chamber and a display load"), ["15", "15", "14", "11"], "The supply currents are within their limits when hot, and typical under load"),
    requirement("boost", Untestable("a display load and an oscilloscope"), ["8.2.2.1", "8.2.2.1", "7.2.2.1", ""], "BOOST strengthens the LCD outputs"),
    requirement("pin-levels", Untestable("a source-measure unit"), ["15", "15", "14", "11"],
        "Thresholds, leakage and output currents, resistances and pull-ups are within their limits, and the bus pins may exceed VDD"),
    requirement("edge-timing", Untestable("a pulse generator and an oscilloscope"), ["15", "15", "14", "12"],
        "Spikes of 50 ns are ignored, and the outputs move and let go within their delays"),
    requirement("bus-load", Untestable("a pulse generator and a capacitive load"), ["15", "15", "14", "12"],
        "The bus works with the slowest edges and the largest load"),
    requirement("temperature", Untestable("a climate chamber"), ["14", "14", "13", "10"],
        "The chip works over its whole range of temperature"),
    requirement("esd", Untestable("an ESD and latch-up tester"), ["14", "14", "13", "10"],
        "The pins survive the stated discharges, and do not latch up"),
    requirement("ratings", Untestable("tests that may destroy the chip"), ["14", "14", "13", "10"],
        "The chip survives its limiting voltages, currents, dissipation and storage temperatures"),
    requirement("host-rules", Untestable("a review of the host, not a test of the chip"), ["8, 11.2", "8, 11.2", "7, 10.2", ""],
        "The host writes reserved bits as 0, and never leaves the display on without a clock"),
];

impl Requirement {
    /// Returns the requirements that apply to a part on a bus, each with its section of the part's
    /// data sheet.
    pub fn of(part: &Part, bus: Bus) -> impl Iterator<Item = (&'static Self, &'static str)> {
        let sheet = SHEETS.iter().position(|sheet| *sheet == part.sheet);
        REQUIREMENTS.iter().filter_map(move |requirement| {
            let section = requirement.sections[sheet?];
            let in_scope = match requirement.scope {
                Always | Untestable(_) => true,
                On(only) => only == bus,
                WithResetPin => part.has_reset_pin,
            };
            (in_scope && !section.is_empty()).then_some((requirement, section))
        })
    }
}

impl Scalar for &'static Requirement {
    const WHAT: &'static str = "a requirement that `hil list --requirements` shows";
    const EXAMPLES: &'static [&'static str] = &{
        let mut ids = [""; REQUIREMENTS.len()];
        let mut index = 0;
        while index < ids.len() {
            ids[index] = REQUIREMENTS[index].id;
            index += 1;
        }
        ids
    };
    const CLOSED: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(&REQUIREMENTS[match_word(text, Self::EXAMPLES)?])
    }
}

scalar!(&'static Requirement);
