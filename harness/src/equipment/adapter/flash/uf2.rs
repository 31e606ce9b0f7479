//! The UF2 format that the RP2040's boot ROM accepts (RP2040 §2.8.4.2).

use pcf8551_hil_protocol::USB_NAME;

use super::image::FLASH_START;

const MAGIC_START: [u32; 2] = [0x0A32_4655, 0x9E5D_5157];
const MAGIC_END: u32 = 0x0AB1_6F30;
const FAMILY_ID_PRESENT: u32 = 0x2000;
const RP2040_FAMILY: u32 = 0xE48B_FF56;
const BLOCK_SIZE: usize = 512;
const HEADER_SIZE: usize = 32;
/// The payload of a block is one flash page.
const PAYLOAD_SIZE: usize = 256;

/// Returns the UF2 blocks for an image that begins at the start of flash.
pub(super) fn encode(image: &[u8]) -> Vec<u8> {
    let pages = image.chunks(PAYLOAD_SIZE);
    let count = pages.len();
    let mut file = Vec::with_capacity(count * BLOCK_SIZE);
    for (index, page) in pages.enumerate() {
        let header = [
            MAGIC_START[0],
            MAGIC_START[1],
            FAMILY_ID_PRESENT,
            FLASH_START + (index * PAYLOAD_SIZE) as u32,
            PAYLOAD_SIZE as u32,
            index as u32,
            count as u32,
            RP2040_FAMILY,
        ];
        file.extend(header.into_iter().flat_map(u32::to_le_bytes));
        file.extend(page);
        file.resize((index + 1) * BLOCK_SIZE - size_of::<u32>(), 0);
        file.extend(MAGIC_END.to_le_bytes());
    }
    file
}

/// Returns whether `file` is a UF2 of any build of the bridge firmware.
///
/// Every build contains the name that the bridge gives itself on USB.
pub(crate) fn is_bridge_uf2(file: &[u8]) -> bool {
    let magic = MAGIC_START.map(u32::to_le_bytes).concat();
    let mut image = Vec::new();
    for block in file.chunks(BLOCK_SIZE) {
        if block.len() < BLOCK_SIZE || !block.starts_with(&magic) {
            return false;
        }
        image.extend_from_slice(&block[HEADER_SIZE..][..PAYLOAD_SIZE]);
    }
    let name = USB_NAME.as_bytes();
    image.windows(name.len()).any(|bytes| bytes == name)
}
