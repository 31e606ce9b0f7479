//! Reads a rig file's adapter keys into an [`AdapterConfig`].
//!
//! This is the only file of `rig::config` that tells one kind of adapter from another.

use std::path::Path;

use super::file::RigFile;
use crate::base::input::{Node, SpannedError};
use crate::equipment::adapter::board::Board;
use crate::equipment::adapter::flash::FirmwareConfig;
use crate::equipment::adapter::ftdi::{DeviceSelector, FtdiConfig};
use crate::equipment::adapter::pico::{PicoConfig, PortSelector};
use crate::equipment::adapter::{AdapterCapabilities, AdapterConfig, AdapterModel, Channel};
use crate::system::os;

/// The keys that say how to reach one particular device.
pub(super) const CONNECTION_KEYS: [&str; 6] = [
    "serial",
    "usb_id",
    "usb_position",
    "port",
    "firmware",
    "probe",
];

/// The keys that only some models have: the models, their name in a message, and the keys.
const EXCLUSIVE_KEYS: [(&[AdapterModel], &str, &[&str]); 2] = [
    (
        &[AdapterModel::Ft232h, AdapterModel::Ft2232h],
        "FTDI adapters",
        &["channel", "usb_id", "usb_position"],
    ),
    (
        &[AdapterModel::Pico],
        "`adapter: pico`",
        &["port", "firmware", "probe"],
    ),
];

/// A rig file's adapter keys after checking.
pub(super) struct CheckedAdapter {
    pub config: AdapterConfig,
    pub capabilities: AdapterCapabilities,
    pub model: AdapterModel,
    pub board: Option<&'static Board>,
    pub channel: Channel,
}

/// Checks the adapter keys. Relative paths in them start at `folder`.
pub(super) fn check(
    file: &RigFile,
    root: &Node,
    folder: &Path,
) -> Result<CheckedAdapter, SpannedError> {
    let (model, board) = (model(file, root)?, file.board);
    let channel = file
        .channel
        .or(board.map(|board| board.channel))
        .unwrap_or(Channel::A);
    if (model, channel) == (AdapterModel::Ft232h, Channel::B) {
        return Err(root
            .get_or_self("channel")
            .error("an FT232H has only channel A"));
    }
    refuse_foreign_keys(model, root)?;
    let config = match model {
        AdapterModel::Ft232h | AdapterModel::Ft2232h => AdapterConfig::Ftdi(FtdiConfig {
            model,
            board,
            channel,
            selector: DeviceSelector {
                serial: file.serial.clone(),
                id: file.usb_id,
                position: file.usb_position.clone(),
            },
        }),
        AdapterModel::Pico => AdapterConfig::Pico(pico(file, root, folder)?),
    };
    check_labgrid(file, &config, root)?;
    Ok(CheckedAdapter {
        capabilities: config.driver().capabilities(),
        config,
        model,
        board,
        channel,
    })
}

/// Returns the model that `adapter` names or that `board` implies.
fn model(file: &RigFile, root: &Node) -> Result<AdapterModel, SpannedError> {
    let Some(board) = file.board else {
        let missing = || root.error("`adapter` is missing, or an FTDI `board`");
        return file.adapter.ok_or_else(missing);
    };
    if let Some(refusal) = board.refusal() {
        let message = format!("the {board} is not supported: {refusal}");
        return Err(root.get_or_self("board").error(message));
    }
    if file.adapter.is_some_and(|model| model != board.model) {
        let message = format!("the {board} has an {}", board.model);
        return Err(root.get_or_self("adapter").error(message));
    }
    Ok(board.model)
}

fn refuse_foreign_keys(model: AdapterModel, root: &Node) -> Result<(), SpannedError> {
    for (models, owner, keys) in EXCLUSIVE_KEYS {
        if !models.contains(&model)
            && let Some(entry) = keys.iter().find_map(|key| root.entry(key))
        {
            return Err(entry
                .at
                .error(format!("`{}` is for {owner} only", entry.key)));
        }
    }
    Ok(())
}

fn pico(file: &RigFile, root: &Node, folder: &Path) -> Result<PicoConfig, SpannedError> {
    let port = match (&file.port, &file.serial) {
        (Some(_), Some(_)) => {
            return Err(root
                .get_or_self("port")
                .error("give `port` or `serial`, not both"));
        }
        (Some(path), None) => PortSelector::Path(os::port_path(folder, path.as_ref())),
        (None, Some(serial)) => PortSelector::Serial(serial.clone()),
        (None, None) => PortSelector::Any,
    };
    if file.probe.is_some() && file.firmware.is_none() {
        let message = "`probe` has nothing to flash without `firmware`";
        return Err(root.get_or_self("probe").error(message));
    }
    let firmware = file.firmware.as_ref().map(|elf| FirmwareConfig {
        elf: Some(folder.join(elf)),
        probe: file.probe.clone(),
    });
    Ok(PicoConfig { port, firmware })
}

fn check_labgrid(file: &RigFile, config: &AdapterConfig, root: &Node) -> Result<(), SpannedError> {
    let Some(lab) = &file.labgrid else {
        return Ok(());
    };
    if lab.tags.is_empty() {
        let tags = root.get_or_self("labgrid").get_or_self("tags");
        return Err(tags.error("name at least one tag"));
    }
    if config.driver().remote_locator().is_some()
        && let Some(entry) = CONNECTION_KEYS.iter().find_map(|key| root.entry(key))
    {
        let message = format!(
            "labgrid chooses the bridge, so `{}` cannot apply",
            entry.key
        );
        return Err(entry.at.error(message));
    }
    Ok(())
}
