//! A rig is a chip together with the adapter and instruments that test it.
//!
//! [`config`] reads and checks a rig file, giving a [`config::Rig`]. A [`session::Session`] then
//! locks that rig, opens it, checks its wiring and leaves it safe. The session finds its devices
//! through a `Backend`, which is either this machine's hardware or the simulator in [`simulated`].

pub(crate) mod config;
pub(crate) mod session;
pub(crate) mod simulated;
