//! PyMeasure's and QCoDeS's drivers must get the same readings from the simulated instruments as
//! `hil` does.

use pcf8551_hil_sim::instrument::Server;
use rstest::rstest;

use super::{DP832, E36312A, Lab, RUN, TRUEVOLT};
use crate::support::{ROOT, measured};

const SOURCE_METER: (&str, &str) = ("2450", "KEITHLEY INSTRUMENTS,MODEL 2450");

#[rstest]
#[case(DP832, TRUEVOLT)]
#[case(E36312A, ("34461a", "Keysight Technologies,34461A"))]
#[case(("hmp4040", "ROHDE&SCHWARZ,HMP4040"), ("dmm6500", "KEITHLEY INSTRUMENTS,MODEL DMM6500"))]
#[case(SOURCE_METER, SOURCE_METER)]
#[ignore = "needs PyMeasure and QCoDeS"]
fn another_driver_reads_the_same(#[case] supply: (&str, &str), #[case] meter: (&str, &str)) {
    let lab = Lab::new(supply, meter, &[], Server::on_socket);
    let project = lab.project.write(
        "s.yaml",
        "name: s\nsteps: [supply: {vdd: 2.5 V}, measure_current: {idd: datasheet}]",
    );
    let case = project.hil(RUN).exits(0).case("s");
    let mut python = project
        .command(std::env::var_os("DRIVERS_PYTHON").expect("DRIVERS_PYTHON has the drivers"));
    python
        .arg(format!(
            "{ROOT}/harness/tests/outside/instruments/drivers.py"
        ))
        .env("HOME", project.path(""));
    let text = project
        .run(python.args([
            supply.0,
            lab.servers[0].address(),
            meter.0,
            lab.servers[1].address(),
        ]))
        .exits(0)
        .text;
    let theirs = Vec::from_iter(
        text.lines()
            .last()
            .unwrap()
            .split(' ')
            .map(|word| word.parse::<f64>().unwrap()),
    );
    assert_eq!(measured(&case, "vdd"), [theirs[0]]);
    assert!(
        theirs[1] > 5e-8 && (measured(&case, "idd")[0] - theirs[1] * 1e6).abs() < 0.001,
        "{text}"
    );
    for instrument in &lab.instruments[..2] {
        assert_eq!(
            String::from_utf8(instrument.exchange(b"SYST:ERR?\n").unwrap()).unwrap(),
            "+0,\"No error\"\n"
        );
    }
}
