//! The instrument models and their SCPI commands. A command is listed by the short forms of its
//! mandatory nodes.

use self::Operation::*;

/// What an SCPI command sets or queries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Select,
    Volts,
    Limit,
    Protection,
    ProtectionSwitch,
    Tripped,
    Output,
    /// The HMP4040's outputs are selected one by one, then switched together by `GeneralOutput`.
    SelectOutput,
    GeneralOutput,
    /// Measures volts or amperes, whichever function is selected.
    MeasureVolts,
    MeasureAmps,
    Function,
    Range,
    Read,
    /// A setting that is stored but has no effect in the simulator. It holds the default value.
    Stored(&'static str),
    /// A command that does nothing. As a query, it returns this text.
    Constant(&'static str),
}

/// The description of one model of instrument.
#[derive(Debug)]
pub(super) struct Model {
    /// The maker and the model's name, as `*IDN?` reports them.
    pub name: &'static str,
    pub firmware: &'static str,
    /// The maximum voltage of each output.
    pub outputs: &'static [f64],
    /// The current ranges from the finest up, and the number of steps in each.
    pub ranges: &'static [f64],
    pub counts: f64,
    /// Whether the model follows Rigol: it answers `ON` and `YES` instead of `1`, names a channel
    /// as `CH1`, and has a separate switch for its over-voltage protection.
    pub is_rigol: bool,
    pub commands: &'static [&'static [(&'static str, Operation)]],
}

#[rustfmt::skip]
const SUPPLY: &[(&str, Operation)] = &[
    ("INST:NSEL", Select), ("VOLT", Volts), ("CURR", Limit), ("VOLT:PROT", Protection), ("VOLT:PROT:TRIP", Tripped),
    ("OUTP", Output), ("MEAS:VOLT", MeasureVolts), ("MEAS:CURR", MeasureAmps), ("SYST:LOC", Constant("")),
];
#[rustfmt::skip]
const RIGOL: &[(&str, Operation)] = &[
    ("OUTP:OVP:VAL", Protection), ("OUTP:OVP", ProtectionSwitch), ("OUTP:OVP:QUES", Tripped), ("*OPT", Constant("0,0,0,0,0")),
];
#[rustfmt::skip]
const METER: &[(&str, Operation)] = &[
    ("FUNC", Function), ("CURR:RANG", Range), ("CURR:RANG:AUTO", Stored("1")), ("CURR:NPLC", Stored("1")), ("READ", Read),
    ("SYST:LFR", Constant("50")),
];
#[rustfmt::skip]
const TRUEVOLT: &[(&str, Operation)] = &[
    ("SYST:LOC", Constant("")), ("*OPT", Constant("0,0,0")), ("SYST:LIC:CAT", Constant("\"\"")), ("SAMP:COUN", Stored("1")),
    ("TRIG:SOUR", Stored("IMM")), ("TRIG:COUN", Stored("1")), ("DISP:TEXT", Stored("")),
];
const KEITHLEY: &[(&str, Operation)] = &[("*LANG", Stored("SCPI"))];
#[rustfmt::skip]
const SOURCE_METER: &[(&str, Operation)] = &[
    ("SOUR:FUNC", Stored("VOLT")), ("VOLT", Volts), ("VOLT:RANG", Stored("20")), ("VOLT:ILIM", Limit), ("VOLT:PROT", Protection),
    ("VOLT:PROT:TRIP", Tripped), ("OUTP", Output), ("MEAS:VOLT", MeasureVolts),
];

const DP832: Model = Model {
    name: "RIGOL TECHNOLOGIES,DP832",
    firmware: "00.01.16",
    outputs: &[32.0, 32.0, 5.3],
    ranges: &[3.0],
    counts: 3e3,
    is_rigol: true,
    commands: &[RIGOL, SUPPLY],
};
const DMM: Model = Model {
    name: "Keysight Technologies,34461A",
    firmware: "A.03.01-03.15-03.01-00.52-04-02",
    outputs: &[],
    ranges: &[1e-4, 1e-3, 1e-2, 0.1, 1.0],
    counts: 1e6,
    is_rigol: false,
    commands: &[TRUEVOLT, METER],
};

#[rustfmt::skip]
pub(super) static MODELS: [Model; 7] = [
    DP832,
    Model { name: "Keysight Technologies,E36312A", firmware: "2.1.0-1.0.4-1.12", outputs: &[6.18, 25.75, 25.75], ranges: &[0.02], counts: 2e4, is_rigol: false, commands: &[SUPPLY] },
    Model { name: "ROHDE&SCHWARZ,HMP4040", firmware: "HW50020003/SW2.62", outputs: &[32.0; 4], ranges: &[10.0], counts: 1e5, is_rigol: false, commands: &[&[("OUTP:SEL", SelectOutput), ("OUTP:GEN", GeneralOutput)], SUPPLY] },
    DMM,
    Model { name: "Keysight Technologies,34465A", ranges: &[1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0], ..DMM },
    Model { name: "KEITHLEY INSTRUMENTS,MODEL DMM6500", firmware: "1.7.12b", ranges: &[1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0], commands: &[KEITHLEY, METER], ..DMM },
    Model { name: "KEITHLEY INSTRUMENTS,MODEL 2450", firmware: "1.7.12b", outputs: &[210.0], ranges: &[1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0], commands: &[KEITHLEY, SOURCE_METER, METER], ..DMM },
];

/// Returns the short form of an SCPI node: four letters, or three if the fourth is a vowel.
fn short_form(node: &str) -> &str {
    match node.as_bytes() {
        [b'*', ..] => node,
        [_, _, _, fourth, _, ..] => node
            .get(..if b"AEIOU".contains(fourth) { 3 } else { 4 })
            .unwrap_or(node),
        _ => node,
    }
}

/// Reduces a header to its shortest form: `:SOURce:VOLTage:PROTection:LEVel` gives `VOLT:PROT`.
pub(super) fn normalize_header(typed: &str) -> String {
    const OPTIONAL: [&str; 8] = ["SENS", "LEV", "IMM", "AMPL", "DC", "STAT", "UPP", "NEXT"];
    let typed = typed.to_ascii_uppercase();
    let mut nodes = Vec::from_iter(
        typed
            .split(':')
            .filter(|node| !node.is_empty())
            .map(short_form)
            .filter(|node| !OPTIONAL.contains(node)),
    );
    if let ["SOUR", "VOLT" | "CURR", ..] = nodes[..] {
        nodes.remove(0);
    }
    nodes.join(":")
}
