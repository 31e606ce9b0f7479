//! Checks what a rig file says of its adapter, and of how to reach it.

use super::file::RigFile;
use crate::base::input::{Flaw, Node};
use crate::equipment::adapter::board::Board;
use crate::equipment::adapter::wiring::{Channel, Model};

/// What a rig's signals can be wired to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub model: Model,
    pub board: Option<&'static Board>,
    pub channel: Channel,
}

pub(super) fn check(file: &RigFile, root: &Node) -> Result<Header, Flaw> {
    let board = file.board;
    if let Some((board, refusal)) = board.and_then(|board| Some((board, board.refusal()?))) {
        return Err(root
            .under("board")
            .flaw(format!("the {board} is not supported: {refusal}")));
    }
    let model = match (file.adapter, board) {
        (Some(model), Some(board)) if model != board.model => {
            let message = format!("the {board} has an {}", board.model);
            return Err(root.under("adapter").flaw(message));
        }
        (_, Some(board)) => board.model,
        (Some(model), None) => model,
        (None, None) => return Err(root.flaw("`adapter` is missing, or an FTDI `board`")),
    };
    let channel = file
        .channel
        .or(board.map(|board| board.channel))
        .unwrap_or(Channel::A);
    if (model, channel) == (Model::Ft232h, Channel::B) {
        return Err(root.under("channel").flaw("an FT232H has only channel A"));
    }
    connection(file, model, root)?;
    labgrid(file, model, root)?;
    Ok(Header {
        model,
        board,
        channel,
    })
}

fn connection(file: &RigFile, model: Model, root: &Node) -> Result<(), Flaw> {
    let (foreign, owner) = match model {
        Model::Pico => (["channel", "usb_id", "usb_position"], "FTDI adapters"),
        _ => (["port", "firmware", "probe"], "`adapter: pico`"),
    };
    match foreign.into_iter().find_map(|key| root.entry(key)) {
        Some(entry) => Err(entry
            .at
            .flaw(format!("`{}` is for {owner} only", entry.key))),
        _ if file.port.is_some() && file.serial.is_some() => {
            Err(root.under("port").flaw("give `port` or `serial`, not both"))
        }
        _ if file.probe.is_some() && file.firmware.is_none() => Err(root
            .under("probe")
            .flaw("`probe` has nothing to flash without `firmware`")),
        _ => Ok(()),
    }
}

fn labgrid(file: &RigFile, model: Model, root: &Node) -> Result<(), Flaw> {
    let local = ["serial", "port", "firmware"]
        .into_iter()
        .find_map(|key| root.entry(key));
    match (&file.labgrid, local) {
        (Some(lab), _) if lab.tags.is_empty() => Err(root
            .under("labgrid")
            .under("tags")
            .flaw("name at least one tag")),
        (Some(_), Some(entry)) if model == Model::Pico => Err(entry.at.flaw(format!(
            "labgrid chooses the bridge, so `{}` cannot apply",
            entry.key
        ))),
        _ => Ok(()),
    }
}
