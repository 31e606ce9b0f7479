//! FTDI's ftd2xx.dll, loaded at run time. The calls are those of the D2XX Programmer's Guide.

#![allow(unsafe_code, reason = "it calls a C library")]

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use libloading::os::windows::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, Library};

use crate::equipment::adapter::ftdi::port::UsbError;

type RawHandle = *mut c_void;

static LIBRARY: LazyLock<Result<Library, String>> = LazyLock::new(|| {
    // SAFETY: this is FTDI's library. It is loaded from the system's folder or the program's, never
    // from the current one.
    unsafe { Library::load_with_flags("ftd2xx.dll", LOAD_LIBRARY_SEARCH_DEFAULT_DIRS) }.map_err(|cause| {
        format!("ftd2xx.dll cannot be loaded ({cause}). It comes with FTDI's driver: plug the adapter in and let Windows Update fetch that, or install the D2XX driver from ftdichip.com")
    })
});

/// Calls a function that returns an `FT_STATUS`. The caller must ensure that the types are right
/// and the pointers are valid.
macro_rules! call {
    ($name:ident($($argument:expr => $kind:ty),*)) => {
        LIBRARY.as_ref().ok()
            .and_then(|library| library.get::<unsafe extern "system" fn($($kind),*) -> u32>(stringify!($name)).ok())
            .ok_or_else(|| UsbError::Transfer(concat!("ftd2xx.dll lacks ", stringify!($name)).to_owned()))
            .and_then(|function| check_status(stringify!($name), function($($argument),*)))
    };
}

fn check_status(function: &str, status: u32) -> Result<(), UsbError> {
    const DEVICE_NOT_FOUND: u32 = 2;
    const DEVICE_NOT_OPENED: u32 = 3;
    const IO_ERROR: u32 = 4;
    match status {
        0 => Ok(()),
        DEVICE_NOT_FOUND | IO_ERROR => Err(UsbError::Gone),
        DEVICE_NOT_OPENED => Err(UsbError::Busy),
        _ => Err(UsbError::Transfer(format!(
            "{function} gave FT_STATUS {status}"
        ))),
    }
}

/// One channel in the driver's list.
#[derive(Debug, Clone, Default)]
pub(super) struct ChannelInfo {
    flags: u32,
    /// The type of chip, as an `FT_DEVICE`.
    pub kind: u32,
    /// The vendor id in the upper half, and the product id in the lower half.
    pub id: u32,
    pub location: u32,
    pub serial: String,
    pub description: String,
}

impl ChannelInfo {
    pub fn is_open(&self) -> bool {
        self.flags & 1 != 0
    }

    pub fn is_high_speed(&self) -> bool {
        self.flags & 2 != 0
    }
}

pub(super) fn list() -> Result<Vec<ChannelInfo>, String> {
    /// The library keeps one list for the whole process, so only one thread may use it at a time.
    static LIST_LOCK: Mutex<()> = Mutex::new(());
    let _lock = LIST_LOCK.lock().unwrap_or_else(PoisonError::into_inner);
    LIBRARY.as_ref().map_err(String::clone)?;
    let text = |bytes: &[u8]| {
        CStr::from_bytes_until_nul(bytes)
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let entry = |index: u32| {
        let (mut entry, mut serial, mut description, mut handle) =
            (ChannelInfo::default(), [0; 16], [0; 64], null_mut());
        // SAFETY: the buffers have the sizes that the guide gives.
        unsafe {
            call!(FT_GetDeviceInfoDetail(
                index => u32, &raw mut entry.flags => *mut u32, &raw mut entry.kind => *mut u32,
                &raw mut entry.id => *mut u32, &raw mut entry.location => *mut u32,
                serial.as_mut_ptr() => *mut u8, description.as_mut_ptr() => *mut u8,
                &raw mut handle => *mut RawHandle
            ))
        }?;
        Ok(ChannelInfo {
            serial: text(&serial),
            description: text(&description),
            ..entry
        })
    };
    let mut count = 0;
    // SAFETY: it writes only the count.
    unsafe { call!(FT_CreateDeviceInfoList(&raw mut count => *mut u32)) }
        .and_then(|()| (0..count).map(entry).collect())
        .map_err(|error| format!("an FTDI adapter {error}"))
}

/// An open channel.
pub(super) struct ChannelHandle(RawHandle);

// SAFETY: the library does not tie a handle to a thread.
unsafe impl Send for ChannelHandle {}

impl ChannelHandle {
    /// Opens a channel by its serial number, since some USB 3 hosts report no locations. A channel
    /// without a serial number is opened by its location.
    pub fn open(entry: &ChannelInfo, lacks_serial: bool) -> Result<Self, UsbError> {
        const BY_SERIAL_NUMBER: u32 = 1;
        const BY_LOCATION: u32 = 4;
        let (serial, mut raw) = (format!("{}\0", entry.serial), null_mut());
        let (key, by) = match lacks_serial {
            true => (
                std::ptr::without_provenance(entry.location as usize),
                BY_LOCATION,
            ),
            false => (serial.as_ptr(), BY_SERIAL_NUMBER),
        };
        // SAFETY: the key is a C string or a number, as `by` says.
        unsafe { call!(FT_OpenEx(key => *const u8, by => u32, &raw mut raw => *mut RawHandle)) }
            .map(|()| Self(raw))
    }

    /// Stops an engine that may still be running, then enters MPSSE mode as in AN_135 §4.2.
    pub fn enter_mpsse(&mut self, latency: Duration, outputs: u8) -> Result<(), UsbError> {
        const BOTH_FIFOS: u32 = 3;
        const RTS_CTS: u16 = 0x0100;
        const RESET: u8 = 0;
        const MPSSE: u8 = 2;
        const TRANSFER: u32 = 1 << 16;
        let latency = latency.as_millis().clamp(2, 255) as u8;
        // SAFETY: the handle is open, and the rest are numbers.
        unsafe {
            call!(FT_Purge(self.0 => RawHandle, BOTH_FIFOS => u32))?;
            call!(FT_SetBitMode(self.0 => RawHandle, 0 => u8, RESET => u8))?;
            call!(FT_ResetDevice(self.0 => RawHandle))?;
            call!(FT_Purge(self.0 => RawHandle, BOTH_FIFOS => u32))?;
            call!(FT_SetUSBParameters(self.0 => RawHandle, TRANSFER => u32, TRANSFER => u32))?;
            call!(FT_SetChars(self.0 => RawHandle, 0 => u8, 0 => u8, 0 => u8, 0 => u8))?;
            call!(FT_SetLatencyTimer(self.0 => RawHandle, latency => u8))?;
            call!(FT_SetFlowControl(self.0 => RawHandle, RTS_CTS => u16, 0 => u8, 0 => u8))?;
            call!(FT_SetBitMode(self.0 => RawHandle, outputs => u8, MPSSE => u8))?;
        }
        std::thread::sleep(Duration::from_millis(50));
        Ok(())
    }

    /// Sets the time-out for reads and writes. It is at least 1 ms, as zero would disable it.
    fn set_timeout(&mut self, timeout: Duration) -> Result<(), UsbError> {
        let time = timeout.as_millis().clamp(1, i32::MAX as u128) as u32;
        // SAFETY: the handle is open.
        unsafe { call!(FT_SetTimeouts(self.0 => RawHandle, time => u32, time => u32)) }
    }

    /// Returns the number of bytes written. A time-out is not an error.
    pub fn write(&mut self, bytes: &[u8], timeout: Duration) -> Result<usize, UsbError> {
        self.set_timeout(timeout)?;
        let (length, mut count) = (bytes.len() as u32, 0);
        // SAFETY: it reads at most `length` bytes.
        unsafe {
            call!(FT_Write(
                self.0 => RawHandle, bytes.as_ptr() => *const u8, length => u32,
                &raw mut count => *mut u32
            ))
        }?;
        Ok(count as usize)
    }

    /// Returns the number of bytes read. A time-out is not an error.
    pub fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, UsbError> {
        self.set_timeout(timeout)?;
        let (length, mut count) = (buffer.len() as u32, 0);
        // SAFETY: it writes at most `length` bytes.
        unsafe {
            call!(FT_Read(
                self.0 => RawHandle, buffer.as_mut_ptr() => *mut u8, length => u32,
                &raw mut count => *mut u32
            ))
        }?;
        Ok(count as usize)
    }

    pub fn eeprom_word(&mut self, address: u16) -> Result<u16, UsbError> {
        let mut word = 0;
        // SAFETY: it writes one word.
        unsafe {
            call!(FT_ReadEE(self.0 => RawHandle, address.into() => u32, &raw mut word => *mut u16))
        }
        .map(|()| word)
    }
}

impl Drop for ChannelHandle {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        let _ = unsafe { call!(FT_Close(self.0 => RawHandle)) };
    }
}
