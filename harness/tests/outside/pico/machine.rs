//! Runs rp2040js as a child process, and connects its pins to a simulated bench.
//! target-fw/emulator/main.js defines the commands that it accepts.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use pcf8551_hil_sim::pico::Pinout;
use pcf8551_hil_sim::{Bench, Drive, SharedBench};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target-fw/emulator/main.js");
const GPIO_COUNT: u8 = 30;

pub struct Machine {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    bench: SharedBench,
    pinout: Pinout,
}

impl Machine {
    /// Starts a Pico with a blank flash.
    pub fn start(bench: SharedBench, pinout: Pinout) -> Self {
        let mut child = Command::new("node")
            .arg(SCRIPT)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("node is missing: run .ci/install/pico.sh");
        Self {
            input: child.stdin.take().unwrap(),
            output: BufReader::new(child.stdout.take().unwrap()),
            child,
            bench,
            pinout,
        }
    }

    /// Sends a command, applies the emulator's pin events to the bench until the command is done,
    /// and returns its result.
    pub fn call(&mut self, command: &str) -> String {
        let mut bench = self.bench.lock().unwrap();
        let mut tell = |line: &str| self.input.write_all(format!("{line}\n").as_bytes());
        tell(command).unwrap();
        for line in (&mut self.output).lines() {
            let line = line.unwrap();
            let mut words = line.splitn(3, ' ');
            let (kind, time) = (words.next().unwrap(), words.next().unwrap());
            let rest = words.next().unwrap_or("");
            let passed = time.parse::<u64>().unwrap() - bench.now();
            bench.advance(passed);
            if kind == "done" {
                return rest.to_owned();
            }
            if let Some(answer) = serve(&mut bench, &self.pinout, kind, rest) {
                tell(&answer).unwrap();
            }
        }
        panic!("the emulator has stopped; has .ci/install/pico.sh been run?");
    }

    pub fn read(&mut self, address: u32) -> u32 {
        self.call(&format!("read {address}")).parse().unwrap()
    }

    pub fn write(&mut self, address: u32, value: u32) {
        self.call(&format!("write {address} {value}"));
    }

    /// Sends `bytes` over USB and runs for up to `nanos`. Returns whether the Pico is then
    /// idle, and the bytes that it has sent.
    pub fn run(&mut self, nanos: u128, bytes: &[u8]) -> (bool, Vec<u8>) {
        let result = self.call(&format!("run {nanos} {}", to_hex(bytes)));
        let (state, sent) = result.split_once(' ').unwrap();
        (state == "idle", from_hex(sent))
    }

    pub fn descriptor(&mut self, kind: u8, index: u8) -> Vec<u8> {
        from_hex(&self.call(&format!("descriptor {kind} {index}")))
    }

    /// Puts `image` at the start of the flash, and resets.
    pub fn load(&mut self, image: &[u8]) {
        self.call(&format!("load {}", to_hex(image)));
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Acts on one of the lines that wires.js lists, and returns the answer if it is a query.
fn serve(bench: &mut Bench, pinout: &Pinout, kind: &str, rest: &str) -> Option<String> {
    if kind == "levels" {
        let is_high = |&pin: &u8| pinout.sensed(pin).is_some_and(|net| bench.level(net));
        let levels: u32 = (0..GPIO_COUNT).filter(is_high).map(|pin| 1 << pin).sum();
        return Some(format!("{levels} {}", bench.next_clock_edge().unwrap_or(0)));
    }
    let (pin, value) = rest.split_once(' ').unwrap_or((rest, ""));
    let pin = pin.parse().unwrap();
    match kind {
        "adc" => {
            let code = match pinout.tap(pin) {
                Some(tap) => bench.pico_adc(tap.output, tap.gain),
                None => bench
                    .scanner_adc(pin)
                    .expect("a pin without a tap is sampled"),
            };
            return Some(code.to_string());
        }
        "pin" => match pinout.net(pin) {
            Some(net) => bench.drive(net, drive(value)),
            None => bench.drive_scanner(pin, drive(value)),
        },
        "clock" if pinout.clk_drive == Some(pin) => match value.split_once('/').unwrap() {
            ("0", _) => bench.drive_clock(None),
            (period, high) => bench.drive_pulses(period.parse().unwrap(), high.parse().unwrap()),
        },
        "clock" => assert_eq!(value, "0/0", "GP{pin} puts out a clock"),
        _ => panic!("the emulator said `{kind} {rest}`"),
    }
    None
}

fn drive(state: &str) -> Drive {
    match state {
        "Low" => Drive::Low,
        "High" => Drive::High,
        "Input" => Drive::Float,
        "InputPullUp" => Drive::PullUp,
        "InputPullDown" => Drive::PullDown,
        _ => panic!("a pin is set to {state}"),
    }
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn from_hex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}
