//! An emulated Pico on a bench, with a pseudo-terminal for its USB port and a socket for its
//! debug probe.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pcf8551_hil_sim::pico::Pinout;
use pcf8551_hil_sim::{Bench, Setup, SharedBench};
use serialport::{SerialPort, TTYPort};
use tempfile::TempDir;

use super::debug_port::DebugPort;
use super::machine::Machine;
use super::pinout;

/// How long the Pico runs between two checks for input from the host. After an idle slice its time
/// stops, so a round trip takes the same simulated time however busy the host is.
const SLICE: Duration = Duration::from_millis(1);
const SOCKET: &str = "swd";

enum Event {
    Serial(Vec<u8>),
    Task(Box<dyn FnOnce(&mut Machine) + Send>),
    Stop,
}

pub struct Emulator {
    /// The serial port's path.
    pub port: String,
    /// The debug probe's selector.
    pub probe: String,
    /// Holds the socket.
    _folder: TempDir,
    bench: SharedBench,
    events: Sender<Event>,
    worker: Option<JoinHandle<()>>,
    /// Keeps the terminal from hanging up between two clients.
    _slave: TTYPort,
}

impl Emulator {
    /// Starts a Pico with a blank flash, wired as [`pinout`] says.
    pub fn start(setup: &Setup) -> Self {
        Self::wired(setup, pinout())
    }

    /// Puts `image` in its flash, and returns the line of a rig file that names its port.
    pub fn load(&self, image: Vec<u8>) -> String {
        self.with(move |machine| machine.load(&image));
        format!("port: {}\n", self.port)
    }

    pub fn wired(setup: &Setup, pinout: Pinout) -> Self {
        let bench = Arc::new(Mutex::new(Bench::new(setup).unwrap()));
        let machine = Machine::start(Arc::clone(&bench), pinout);
        let (events, inbox) = mpsc::channel();

        let (mut master, slave) = TTYPort::pair().unwrap();
        master.set_timeout(Duration::from_secs(1)).unwrap();
        let (terminal, sender) = (master.try_clone_native().unwrap(), events.clone());
        thread::spawn(move || relay_terminal(terminal, &sender));

        let folder = tempfile::tempdir().unwrap();
        let socket = folder.path().join(SOCKET);
        let (listener, sender) = (UnixListener::bind(&socket).unwrap(), events.clone());
        thread::spawn(move || serve_probes(&listener, &sender));

        Self {
            port: slave.name().unwrap(),
            probe: format!("20b7:9db1:unix:{}", socket.display()),
            _folder: folder,
            bench,
            events,
            worker: Some(thread::spawn(move || run(machine, &inbox, master))),
            _slave: slave,
        }
    }

    /// Returns the lines of a rig file that name this Pico, its probe and the firmware.
    pub fn rig(&self) -> String {
        let (port, probe, elf) = (&self.port, &self.probe, super::elf());
        format!("port: {port}\nprobe: {probe:?}\nfirmware: {elf:?}\n")
    }

    pub fn bench(&self) -> MutexGuard<'_, Bench> {
        self.bench.lock().unwrap()
    }

    #[track_caller]
    pub fn assert_no_violation(&self) {
        let violations = self.bench().take_violations();
        assert_eq!(violations, []);
    }

    /// Runs `task` on the emulator's thread, between two time slices.
    pub fn with<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Machine) -> T + Send + 'static,
    ) -> T {
        perform(&self.events, task).expect("the emulator has stopped")
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        let _ = self.events.send(Event::Stop);
        let crashed = self.worker.take().unwrap().join().is_err();
        assert!(thread::panicking() || !crashed, "the emulator crashed");
    }
}

fn run(mut machine: Machine, inbox: &Receiver<Event>, mut terminal: TTYPort) {
    let mut is_idle = true;
    loop {
        let mut bytes = Vec::new();
        let event = if is_idle {
            Some(inbox.recv().unwrap())
        } else {
            inbox.try_recv().ok()
        };
        match event {
            Some(Event::Serial(received)) => bytes = received,
            Some(Event::Task(task)) => task(&mut machine),
            Some(Event::Stop) => return,
            None => {}
        }
        let sent;
        (is_idle, sent) = machine.run(SLICE.as_nanos(), &bytes);
        // If no program is reading the port, the bytes are lost.
        let _ = terminal.write_all(&sent);
    }
}

fn perform<T: Send + 'static>(
    events: &Sender<Event>,
    task: impl FnOnce(&mut Machine) -> T + Send + 'static,
) -> Option<T> {
    let (sender, result) = mpsc::channel();
    let task = move |machine: &mut Machine| _ = sender.send(task(machine));
    events.send(Event::Task(Box::new(task))).ok()?;
    result.recv().ok()
}

/// Forwards the terminal's input to the emulator until the terminal hangs up.
fn relay_terminal(mut terminal: TTYPort, events: &Sender<Event>) {
    let mut buffer = [0; 4096];
    loop {
        match terminal.read(&mut buffer) {
            Ok(count) => _ = events.send(Event::Serial(buffer[..count].to_vec())),
            Err(error) if error.kind() == io::ErrorKind::TimedOut => {}
            Err(_) => return,
        }
    }
}

fn serve_probes(listener: &UnixListener, events: &Sender<Event>) {
    for stream in listener.incoming().map_while(Result::ok) {
        serve_probe(&stream, events);
    }
}

/// Serves one connection from probe-rs. Its packets are COBS frames that end with a zero.
fn serve_probe(mut stream: &UnixStream, events: &Sender<Event>) -> Option<()> {
    let mut port = DebugPort::default();
    for frame in BufReader::new(stream).split(0) {
        let packet = cobs::decode_vec(&frame.ok()?).unwrap();
        let endpoint = packet[0];
        let answer;
        (port, answer) = perform(events, move |machine| {
            let answer = port.serve(machine, &packet);
            (port, answer)
        })?;
        if !answer.is_empty() {
            let mut frame = cobs::encode_vec(&[&[endpoint], &answer[..]].concat());
            frame.push(0);
            stream.write_all(&frame).ok()?;
        }
    }
    Some(())
}
