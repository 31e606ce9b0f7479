//! The flash's contents other than code: the boot stage, the build id and the unique id.

use rp2040_hal::{pac, rom_data};

/// The second boot stage. The Pico's W25Q16 accepts the commands of the W25Q080.
#[unsafe(link_section = ".boot2")]
#[used]
static BOOT_STAGE: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

/// The build id. It has its own section, so that the host can read it from the ELF file.
#[unsafe(link_section = ".build_id")]
#[used]
static BUILD_ID: [u8; 16] = *env!("BUILD_ID").as_bytes().first_chunk().unwrap();

const READ_UNIQUE_ID: u32 = 0x4B;
/// The length of the transfer: the command, four dummy bytes and the id.
const UNIQUE_ID_TRANSFER: u32 = 1 + 4 + 8;
/// Marks an address as Thumb code.
const THUMB: usize = 1;

type Routine = unsafe extern "C" fn();

/// Code that can run while the flash is not mapped: three routines in ROM, and one in RAM.
struct FlashRoutines {
    connect: Routine,
    exit_xip: Routine,
    flush_cache: Routine,
    enter_xip: Routine,
}

#[repr(align(4))]
struct Aligned([u8; 256]);

pub fn build_id() -> &'static str {
    // Read from the section itself, not from a copy that the compiler might make.
    str::from_utf8(core::hint::black_box(&BUILD_ID)).unwrap_or_default()
}

/// Reads the flash chip's 64-bit unique id. The RP2040 has no id of its own.
///
/// # Safety
///
/// Nothing else may use the flash meanwhile: no interrupt, no second core, no DMA.
pub unsafe fn unique_id() -> u64 {
    // Called as a function, the boot stage maps the flash again at full speed and returns.
    let boot_stage = Aligned(BOOT_STAGE);
    let entry = core::hint::black_box(boot_stage.0.as_ptr()).map_addr(|address| address | THUMB);
    let routines = FlashRoutines {
        connect: rom_data::connect_internal_flash::ptr(),
        exit_xip: rom_data::flash_exit_xip::ptr(),
        flush_cache: rom_data::flash_flush_cache::ptr(),
        // SAFETY: the boot stage is position-independent, and its copy outlives the call.
        enter_xip: unsafe { core::mem::transmute::<*const u8, Routine>(entry) },
    };
    // SAFETY: the caller guarantees that nothing else uses the flash.
    unsafe { read_unique_id(&routines) }
}

/// Runs from RAM, and so must call nothing that is not inlined.
#[unsafe(link_section = ".data.read_unique_id")]
#[inline(never)]
unsafe fn read_unique_id(routines: &FlashRoutines) -> u64 {
    // SAFETY: the calls follow the order of RP2040 §2.8.3.1.3, and no other code uses these
    // registers.
    unsafe {
        let ssi = &*pac::XIP_SSI::ptr();
        let select = (*pac::IO_QSPI::ptr()).gpio_qspiss().gpio_ctrl();
        (routines.connect)();
        (routines.exit_xip)();

        select.modify(|_, w| w.outover().low());
        let mut id = 0;
        for index in 0..UNIQUE_ID_TRANSFER {
            let byte = if index == 0 { READ_UNIQUE_ID } else { 0 };
            ssi.dr0().write(|w| w.bits(byte));
            while ssi.sr().read().rfne().bit_is_clear() {}
            id = id << 8 | u64::from(ssi.dr0().read().bits() as u8);
        }
        select.modify(|_, w| w.outover().high());

        // This also gives the chip select back to the SSI.
        (routines.flush_cache)();
        (routines.enter_xip)();
        id
    }
}
