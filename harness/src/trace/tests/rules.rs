//! Traffic that keeps each rule, breaks it, or cannot decide it. The section and table numbers are
//! those of the PCF8551's data sheet.

use rstest::rstest;

use self::Expected::{Broken, NotJudged, Passed};
use super::traffic::Step::{self, BusUnknown, Clk, Pin, Wait};
use super::traffic::{WRITE, broken_rules, i2c, play, read, refused, spi, write};
use crate::base::wire::timing::Corner;
use crate::base::wire::{Bus, MessageEnd};
use crate::chip::device::{ShadowState, Violation};
use crate::chip::part::Part;
use crate::trace::capture::{MICRO, MILLI, NANO, Picos};
use crate::trace::channels::PinRole;
use crate::trace::{Checker, CheckerConfig, Rule};

const RESOLUTION: Picos = NANO;
const VDD_ON: Step = Pin(PinRole::Vdd, true);
const VDD_OFF: Step = Pin(PinRole::Vdd, false);
const CLK_HIGH: Step = Pin(PinRole::Clk, true);
const CLK_LOW: Step = Pin(PinRole::Clk, false);

/// Device_ctrl at 64 Hz, with each combination of OSC and COE (Table 6).
const INTERNAL: u8 = 0x04;
const CLOCK_OUT: u8 = 0x05;
const EXTERNAL: u8 = 0x06;
const EXTERNAL_AND_OUT: u8 = 0x07;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Expected {
    Passed,
    Broken,
    NotJudged,
}

fn config(bus: Bus) -> CheckerConfig {
    let name = match bus {
        Bus::I2c => "PCF8551A",
        Bus::Spi => "PCF8551B",
    };
    CheckerConfig::new(Part::named(name).unwrap(), bus)
}

/// Asserts that the steps give `expected` for `rule`, and break no other rule. As in a capture,
/// the registers are unknown at first.
fn check_with(config: CheckerConfig, rule: Rule, steps: &[Step], expected: Expected) {
    let shadow = ShadowState::unknown(config.chip.part);
    let mut checker = Checker::new(config, shadow);
    let end = play(&mut checker, steps);
    let results = checker.results(end, Some(RESOLUTION));
    let (_, result) = results.iter().find(|(info, _)| info.rule == rule).unwrap();
    assert_eq!(result.is_judged, expected != NotJudged);
    let broken = (expected == Broken).then_some(rule);
    assert_eq!(broken_rules(&results), Vec::from_iter(broken));
}

fn check(rule: Rule, steps: &[Step], expected: Expected) {
    check_with(config(Bus::I2c), rule, steps, expected);
}

fn reset() -> Step {
    write(&[0x00, 0x2C])
}

/// Writes Device_ctrl, and turns the display on at 1:4 multiplex (Table 7).
fn display_on(device_ctrl: u8) -> Step {
    write(&[0x01, device_ctrl, 0x01])
}

/// Table 9.
#[rstest]
#[case::reset_code(&[0x00, 0x2C], Passed)]
#[case::no_reset(&[0x00, 0x00], Passed)]
#[case::other_code(&[0x00, 0x2D], Broken)]
#[case::other_register(&[0x04, 0x2D], NotJudged)]
fn reset_value(#[case] bytes: &[u8], #[case] expected: Expected) {
    check(
        Rule::Violation(Violation::ResetValue),
        &[write(bytes)],
        expected,
    );
}

/// Table 5.
#[rstest]
#[case::device_ctrl(&[0x01, 0x0F], Passed)]
#[case::device_ctrl_bit_4(&[0x01, 0x10], Broken)]
#[case::display_ctrl_1(&[0x02, 0x1F], Passed)]
#[case::display_ctrl_1_bit_5(&[0x02, 0x20], Broken)]
#[case::display_ctrl_2(&[0x03, 0x07], Passed)]
#[case::display_ctrl_2_bit_3(&[0x03, 0x08], Broken)]
#[case::display_data(&[0x04, 0xFF], NotJudged)]
fn reserved_bits(#[case] bytes: &[u8], #[case] expected: Expected) {
    check(
        Rule::Violation(Violation::ReservedBits),
        &[write(bytes)],
        expected,
    );
}

/// Table 16.
#[rstest]
#[case::none(0x01, Passed)]
#[case::bit_5(0x21, Broken)]
#[case::bit_6(0x41, Broken)]
fn reserved_bits_of_the_spi_address(#[case] first: u8, #[case] expected: Expected) {
    let rule = Rule::Violation(Violation::ReservedBits);
    check_with(
        config(Bus::Spi),
        rule,
        &[spi(&[first, 0x04]).into()],
        expected,
    );
}

/// Table 5: the last register is 17h.
#[rstest]
#[case::last_register(&[0x17, 0x01], Passed)]
#[case::one_byte_more(&[0x17, 0x01, 0x01], Broken)]
#[case::pointer_only(&[0x17], NotJudged)]
fn past_end(#[case] bytes: &[u8], #[case] expected: Expected) {
    check(
        Rule::Violation(Violation::PastEnd),
        &[write(bytes)],
        expected,
    );
}

/// Table 13: the address is 38h in seven bits, or 70h in eight.
#[rstest]
#[case::seven_bits(&[write(&[])], Passed)]
#[case::shifted_left(&[refused(&[0x70 << 1])], Broken)]
#[case::shifted_right(&[refused(&[0x38])], Broken)]
#[case::another_device_answers(&[i2c(&[0x70 << 1]).into()], NotJudged)]
#[case::bus_scan(&[refused(&[0x6F << 1]), refused(&[0x70 << 1])], NotJudged)]
fn address(#[case] steps: &[Step], #[case] expected: Expected) {
    check(Rule::Address, steps, expected);
}

/// With PORE low, the registers are undefined from power-on until a reset.
#[rstest]
#[case::reset_first(false, &[VDD_OFF, VDD_ON, reset(), display_on(INTERNAL)], Passed)]
#[case::never_reset(false, &[VDD_OFF, VDD_ON, write(&[0x04, 0x01])], Broken)]
#[case::reset_too_late(false, &[VDD_OFF, VDD_ON, display_on(INTERNAL), reset()], Broken)]
#[case::pore_high(true, &[VDD_OFF, VDD_ON, display_on(INTERNAL)], Passed)]
#[case::power_on_not_captured(false, &[VDD_ON, display_on(INTERNAL)], NotJudged)]
fn no_reset(#[case] is_pore_high: bool, #[case] steps: &[Step], #[case] expected: Expected) {
    let config = CheckerConfig {
        resets_at_power_on: is_pore_high,
        ..config(Bus::I2c)
    };
    check_with(config, Rule::NoReset, steps, expected);
}

/// §8.2.1.1: an external clock needs OSC = 1 and COE = 0, and must never stop.
#[rstest]
#[case::internal(&[display_on(INTERNAL)], Passed)]
#[case::external(&[CLK_LOW, display_on(EXTERNAL), Clk(512)], Passed)]
#[case::external_stops(&[CLK_LOW, display_on(EXTERNAL), Clk(512), Wait(30 * MILLI)], Broken)]
#[case::clk_is_not_an_input(&[display_on(EXTERNAL_AND_OUT)], Broken)]
#[case::clk_not_captured(&[display_on(EXTERNAL), Wait(30 * MILLI)], NotJudged)]
fn no_clock(#[case] steps: &[Step], #[case] expected: Expected) {
    check(Rule::Violation(Violation::NoClock), steps, expected);
}

/// Figure 16: the display goes off before the supplies do.
#[rstest]
#[case::display_off(&[VDD_ON, display_on(INTERNAL), write(&[0x02, 0x00]), VDD_OFF], Passed)]
#[case::display_still_on(&[VDD_ON, display_on(INTERNAL), VDD_OFF], Broken)]
#[case::display_unknown(&[VDD_ON, VDD_OFF], NotJudged)]
fn power_off(#[case] steps: &[Step], #[case] expected: Expected) {
    check(Rule::PowerOff, steps, expected);
}

/// Figure 17: a transfer ends with STOP, and a read may follow its pointer by a repeated START.
#[rstest]
#[case::stop(&[0x04, 0x01], MessageEnd::Stop, MICRO, Passed)]
#[case::never_stops(&[0x04, 0x01], MessageEnd::Unseen, 500 * MILLI, Broken)]
#[case::late_restart(&[0x04, 0x01], MessageEnd::Restart, 10 * MILLI, Broken)]
#[case::prompt_restart(&[0x04, 0x01], MessageEnd::Restart, MICRO, NotJudged)]
#[case::late_restart_after_pointer(&[0x04], MessageEnd::Restart, 10 * MILLI, NotJudged)]
#[case::capture_ends(&[0x04, 0x01], MessageEnd::Unseen, MICRO, NotJudged)]
fn missing_stop(
    #[case] bytes: &[u8],
    #[case] closing: MessageEnd,
    #[case] pause: Picos,
    #[case] expected: Expected,
) {
    let mut decoded = i2c(&[&[WRITE], bytes].concat());
    (decoded.message.closing, decoded.pause) = (closing, pause);
    check(Rule::MissingStop, &[decoded.into()], expected);
}

/// §16.2: the host must send a refused command again.
#[rstest]
#[case::acknowledged(&[reset()], Passed)]
#[case::sent_again(&[refused(&[WRITE, 0x00, 0x2C]), reset()], Passed)]
#[case::host_goes_on(&[refused(&[WRITE, 0x00, 0x2C]), write(&[0x04, 0x01])], Broken)]
#[case::host_stops(&[refused(&[WRITE, 0x00, 0x2C])], Broken)]
#[case::another_device(&[refused(&[0xA0, 0x00, 0x2C])], NotJudged)]
fn ignored_nack(#[case] steps: &[Step], #[case] expected: Expected) {
    check(Rule::IgnoredNack, steps, expected);
}

/// Tables 20 and 21. An interval within the resolution of its minimum cannot be decided.
#[rstest]
#[case(Bus::I2c, Corner::Clock, 2500)]
#[case(Bus::I2c, Corner::Low, 1300)]
#[case(Bus::I2c, Corner::High, 600)]
#[case(Bus::I2c, Corner::DataSetup, 100)]
#[case(Bus::I2c, Corner::StartSetup, 600)]
#[case(Bus::I2c, Corner::StartHold, 600)]
#[case(Bus::I2c, Corner::StopSetup, 600)]
#[case(Bus::I2c, Corner::BusFree, 1300)]
#[case(Bus::Spi, Corner::Clock, 200)]
#[case(Bus::Spi, Corner::Low, 150)]
#[case(Bus::Spi, Corner::High, 80)]
#[case(Bus::Spi, Corner::DataSetup, 5)]
#[case(Bus::Spi, Corner::DataHold, 50)]
#[case(Bus::Spi, Corner::CeSetup, 30)]
#[case(Bus::Spi, Corner::CeHold, 10)]
#[case(Bus::Spi, Corner::CeRecovery, 70)]
fn bus_timing(#[case] bus: Bus, #[case] corner: Corner, #[case] minimum_ns: Picos) {
    for (excess_ns, expected) in [(1, Passed), (0, NotJudged), (-3, Broken)] {
        let mut decoded = match bus {
            Bus::I2c => i2c(&[WRITE, 0x04]),
            Bus::Spi => spi(&[0x04]),
        };
        let length = (minimum_ns + excess_ns) * NANO;
        decoded.shortest.record(corner, Some(0), length);
        check_with(config(bus), Rule::Timing, &[decoded.into()], expected);
    }
}

/// Table 6 gives Device_ctrl the default 04h.
#[rstest]
#[case::as_written(&[write(&[0x04, 0xA5]), write(&[0x04]), read(0xA5)], Passed)]
#[case::changed(&[write(&[0x04, 0xA5]), write(&[0x04]), read(0xA4)], Broken)]
#[case::default_value(&[reset(), write(&[0x01]), read(0x04)], Passed)]
#[case::not_the_default(&[reset(), write(&[0x01]), read(0x00)], Broken)]
#[case::never_written(&[write(&[0x04]), read(0xA4)], NotJudged)]
#[case::write_may_be_missed(&[reset(), BusUnknown, write(&[0x01]), read(0x00)], NotJudged)]
fn readback(#[case] steps: &[Step], #[case] expected: Expected) {
    check(Rule::Readback, steps, expected);
}

/// Table 19: a frame frequency of 42 to 86 Hz at 1:4 multiplex gives 336 to 688 Hz on CLK. An
/// external clock may have up to 4096 Hz.
#[rstest]
#[case::slowest(display_on(CLOCK_OUT), Clk(336), Passed)]
#[case::fastest(display_on(CLOCK_OUT), Clk(688), Passed)]
#[case::too_slow(display_on(CLOCK_OUT), Clk(330), Broken)]
#[case::too_fast(display_on(CLOCK_OUT), Clk(700), Broken)]
#[case::never_starts(display_on(CLOCK_OUT), Wait(200 * MILLI), Broken)]
#[case::runs_with_display_off(write(&[0x01, CLOCK_OUT, 0x00]), Clk(512), Broken)]
#[case::fastest_external(display_on(EXTERNAL), Clk(4096), Passed)]
#[case::external_too_fast(display_on(EXTERNAL), Clk(4200), Broken)]
#[case::mode_unknown(write(&[0x04, 0x01]), Clk(330), NotJudged)]
fn clk_frequency(#[case] mode: Step, #[case] clk: Step, #[case] expected: Expected) {
    check(Rule::Clock, &[CLK_LOW, mode, clk], expected);
}

/// Table 19: a pulse of an external clock lasts at least 60 µs.
#[rstest]
#[case::shortest(60, Passed)]
#[case::too_short(58, Broken)]
fn external_clock_pulse(#[case] micros: Picos, #[case] expected: Expected) {
    let running = [CLK_LOW, display_on(EXTERNAL), Clk(512), Wait(MILLI)];
    let pulse = [CLK_HIGH, Wait(micros * MICRO), CLK_LOW];
    check(Rule::Clock, &[&running[..], &pulse].concat(), expected);
}
