//! Defers SIGINT, SIGTERM and SIGHUP while a rig is in use, so that the rig can be made safe.
//!
//! Code that uses a rig holds a [`Guard`], and polls [`received`] wherever it waits.

use std::sync::atomic::Ordering;
use std::sync::{LazyLock, Mutex, PoisonError};

use crate::system::os::{self, SignalState};

static GUARDS: Mutex<usize> = Mutex::new(0);
static STATE: LazyLock<SignalState> = LazyLock::new(|| {
    let signals = SignalState::default();
    signals.unguarded.store(true, Ordering::SeqCst);
    os::install_signal_handlers(&signals);
    signals
});

/// Returns whether a [`Guard`] exists, so that a signal does not end the process by itself.
pub(crate) fn is_guarded() -> bool {
    *GUARDS.lock().unwrap_or_else(PoisonError::into_inner) > 0
}

/// Returns the number of the signal that arrived while a [`Guard`] existed, if any did.
pub(crate) fn received() -> Option<u8> {
    u8::try_from(STATE.received.load(Ordering::Relaxed))
        .ok()
        .filter(|signal| *signal != 0)
}

/// While a guard exists, a signal is only noted. When the last guard is dropped after a signal, the
/// process exits with 128 plus the signal's number.
pub(crate) struct Guard(());

impl Guard {
    pub fn new() -> Self {
        let mut guards = GUARDS.lock().unwrap_or_else(PoisonError::into_inner);
        *guards += 1;
        STATE.unguarded.store(false, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        let mut guards = GUARDS.lock().unwrap_or_else(PoisonError::into_inner);
        *guards -= 1;
        if *guards == 0 {
            STATE.unguarded.store(true, Ordering::SeqCst);
            if let Some(signal) = received() {
                std::process::exit(128 + i32::from(signal));
            }
        }
    }
}
