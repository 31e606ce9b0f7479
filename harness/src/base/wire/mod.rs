//! Bus operations and their results, in terms that do not depend on the adapter or the chip.
//!
//! A plan is made of [`Op`]s. An adapter performs each one and returns a [`Reply`]. A [`Message`]
//! is what then appeared on the [`Bus`], as a logic analyser would show it. An [`Output`] names one
//! of the chip's LCD outputs.

mod bus;
mod message;
mod op;
mod output;
pub(crate) mod timing;

pub(crate) use bus::Bus;
pub(crate) use message::{Message, MessageEnd, MessageStart, SPI_READ};
pub(crate) use op::*;
pub(crate) use output::Output;
