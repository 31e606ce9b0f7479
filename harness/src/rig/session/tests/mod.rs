//! The order in which a session opens, checks, recovers and closes a rig.

mod spy;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use rstest::rstest;
use tempfile::TempDir;

use super::{RigError, Session};
use crate::base::input::Source;
use crate::base::units::Hertz;
use crate::base::wire::Op;
use crate::equipment::adapter::{AdapterError, LineFault};
use crate::rig::config::Rig;
use spy::Event::{self, *};
use spy::{Log, Spy};

/// What the first use of a sound rig does. Its reset shows that the chip answers.
const START: [Event; 4] = [Locate, Open, CheckLines, Reset];
const SHUTDOWN: [Event; 3] = [Blank, Park, Disconnect];

/// A session on a simulated PCF8551A, with the log of what it has done.
struct Fixture {
    session: Session,
    log: Arc<Mutex<Log>>,
    _folder: TempDir,
}

impl Fixture {
    fn new() -> Self {
        Self::with("adapter: pico\nsimulate: {}")
    }

    fn with(keys: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("rig.yaml");
        let text = format!("part: PCF8551A\n{keys}");
        let source = Source::new(path.to_str().unwrap(), text.as_bytes()).unwrap();
        let rig = Arc::new(Rig::read(source).unwrap());
        let spy = Spy::new(rig.clone());
        Self {
            log: spy.log.clone(),
            session: Session::new(rig, Arc::new(spy)),
            _folder: folder,
        }
    }

    /// Makes the session ready, and forgets the events of that.
    fn started(mut self) -> Self {
        self.session.ready().unwrap();
        self.events();
        self
    }

    fn events(&self) -> Vec<Event> {
        self.log.lock().unwrap().take()
    }

    /// Fails one transfer as an unplugged adapter would, and lets the session recover.
    fn break_link(&mut self) {
        self.log.lock().unwrap().breaks = true;
        let link = self.session.link().unwrap();
        let error = link.execute(vec![Op::ClearBus]).unwrap_err();
        self.session.recover(&error);
    }
}

#[test]
fn an_unused_session_touches_nothing() {
    let mut rig = Fixture::new();
    assert_eq!(rig.session.close(), Ok(()));
    assert_eq!(rig.events(), []);
}

#[test]
fn the_rig_is_checked_once_and_the_chip_is_reset_for_each_case() {
    let mut rig = Fixture::new();
    rig.session.ready().unwrap();
    assert_eq!(rig.events(), START);
    rig.session.ready().unwrap();
    assert_eq!(rig.events(), []);
    rig.session.fresh().unwrap();
    rig.session.fresh().unwrap();
    assert_eq!(rig.events(), [Reset, Reset]);
}

#[test]
fn invalidating_the_preflight_repeats_it_on_the_same_link() {
    let mut rig = Fixture::new().started();
    rig.session.invalidate_preflight();
    rig.session.ready().unwrap();
    assert_eq!(rig.events(), [CheckLines, Reset]);
}

#[test]
fn closing_blanks_the_display_before_parking_and_happens_once() {
    let mut rig = Fixture::new().started();
    assert_eq!(rig.session.close(), Ok(()));
    assert_eq!(rig.events(), SHUTDOWN);
    assert_eq!(rig.session.close(), Ok(()));
    assert_eq!(rig.events(), []);
}

#[test]
fn dropping_a_session_closes_it() {
    let rig = Fixture::new().started();
    drop(rig.session);
    assert_eq!(rig.log.lock().unwrap().take(), SHUTDOWN);
}

#[test]
fn a_broken_link_is_reopened_and_checked_and_its_usage_is_kept() {
    let mut rig = Fixture::new().started();
    let before = rig.session.usage();
    rig.break_link();
    assert_eq!(rig.events(), [Disconnect]);
    assert_eq!(rig.session.usage(), before);
    rig.session.fresh().unwrap();
    assert_eq!(rig.events(), [Open, CheckLines, Reset, Reset]);
    assert!(rig.session.usage().round_trips > before.round_trips);
}

#[test]
fn an_error_that_is_not_the_adapters_keeps_the_link() {
    let mut rig = Fixture::new().started();
    rig.session.recover(&RigError::Deadline(Duration::ZERO));
    rig.session.fresh().unwrap();
    assert_eq!(rig.events(), [Reset]);
}

#[test]
fn closing_reopens_a_broken_link_to_blank_the_display() {
    let mut rig = Fixture::new().started();
    rig.break_link();
    assert_eq!(rig.session.close(), Ok(()));
    assert_eq!(rig.events(), [Disconnect, Open, Blank, Park, Disconnect]);
}

#[test]
fn a_link_that_breaks_while_closing_gets_a_second_try() {
    let mut rig = Fixture::new().started();
    rig.log.lock().unwrap().breaks = true;
    assert_eq!(rig.session.close(), Ok(()));
    assert_eq!(rig.events(), [Disconnect, Open, Blank, Park, Disconnect]);
}

#[test]
fn closing_fails_if_the_adapter_does_not_come_back() {
    let mut rig = Fixture::new().started();
    rig.break_link();
    rig.log.lock().unwrap().is_absent = true;
    let absent = AdapterError::NotFound(String::new());
    assert_eq!(rig.session.close(), Err(absent.into()));
}

#[rstest]
#[case("no-pull-ups", LineFault::NoPullUps.into(), 0)]
#[case("sda-stuck-low", LineFault::StuckLow { line: "SDA" }.into(), 0)]
#[case("long-wires", RigError::TooFast { speed: Hertz(400e3), slow: Hertz(10e3) }, 1)]
#[case("no-chip", RigError::NoAnswer { has_reset_pin: false }, 2)]
#[case("sda-scl-swapped", RigError::LinesSwapped, 2)]
#[case("other-address", RigError::OtherAddress { expected: 0x38, found: 0x39 }, 2)]
#[case("clk-open", RigError::ClockOpen, 3)]
#[case("power-stuck-on", RigError::PowerNotCut, 4)]
fn the_preflight_stops_at_a_wiring_fault_each_time(
    #[case] fault: &str,
    #[case] error: RigError,
    #[case] checks_passed: usize,
) {
    let keys = format!("adapter: pico\nwired: [clk, power]\nsimulate: {{wiring_faults: {fault}}}");
    let mut rig = Fixture::with(&keys);
    for _ in 0..2 {
        let mut passed = 0;
        let found = rig.session.ready_with_progress(&mut |_| passed += 1).err();
        assert_eq!((found.as_ref(), passed), (Some(&error), checks_passed));
    }
}

#[rstest]
#[case("ft232h", true)]
#[case("ft2232h", false)]
fn slow_pin_commands_matter_only_to_an_adapter_that_polls_clk(
    #[case] adapter: &str,
    #[case] is_refused: bool,
) {
    let keys = format!("adapter: {adapter}\nwired: [clk]\nsimulate: {{pin_command: 5 us}}");
    match Fixture::with(&keys).session.ready().err() {
        None => assert!(!is_refused),
        Some(error) => assert!(
            is_refused && matches!(error, RigError::SlowSampling(_)),
            "{error}"
        ),
    }
}

/// These hooks are shell commands.
#[cfg(unix)]
mod run_hooks {
    use super::*;

    /// Each hook logs its name, and then exits with the given status.
    fn with_hooks(before_status: u8, after_status: u8) -> Fixture {
        let hook = |key, status| {
            let log = spy::HOOK_LOG;
            format!("{key}: [sh, -c, 'echo {key} >> {log}; exit {status}']")
        };
        let (before, after) = (
            hook("before_run", before_status),
            hook("after_run", after_status),
        );
        Fixture::with(&format!("adapter: pico\nsimulate: {{}}\n{before}\n{after}"))
    }

    fn failed_hook(outcome: Result<(), RigError>) -> Option<&'static str> {
        match outcome {
            Err(RigError::RunHook { key, .. }) => Some(key),
            _ => None,
        }
    }

    #[test]
    fn each_runs_once_and_only_while_the_adapter_is_closed() {
        let mut rig = with_hooks(0, 0);
        rig.session.ready().unwrap();
        assert_eq!(rig.events(), [Locate, BeforeRun, Open, CheckLines, Reset]);
        rig.break_link();
        rig.session.ready().unwrap();
        assert_eq!(rig.events(), [Disconnect, Open, CheckLines, Reset]);
        assert_eq!(rig.session.close(), Ok(()));
        drop(rig.session);
        assert_eq!(
            rig.log.lock().unwrap().take(),
            [Blank, Park, Disconnect, AfterRun]
        );
    }

    #[test]
    fn a_failed_before_run_keeps_the_adapter_closed_but_after_run_still_runs() {
        let mut rig = with_hooks(1, 0);
        for _ in 0..2 {
            assert_eq!(
                failed_hook(rig.session.ready().map(drop)),
                Some("before_run")
            );
        }
        assert_eq!(rig.session.close(), Ok(()));
        assert_eq!(rig.events(), [Locate, BeforeRun, AfterRun]);
    }

    #[test]
    fn a_failed_after_run_is_reported_after_the_rig_is_safe() {
        let mut rig = with_hooks(0, 1).started();
        assert_eq!(failed_hook(rig.session.close()), Some("after_run"));
        assert_eq!(rig.events(), [Blank, Park, Disconnect, AfterRun]);
    }

    #[test]
    fn after_run_runs_even_if_the_adapter_is_gone() {
        let mut rig = with_hooks(0, 0).started();
        rig.break_link();
        rig.log.lock().unwrap().is_absent = true;
        assert!(rig.session.close().is_err());
        assert_eq!(rig.events(), [Disconnect, Open, AfterRun]);
    }
}
