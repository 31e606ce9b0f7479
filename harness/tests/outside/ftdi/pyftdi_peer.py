"""Runs unmodified pyftdi as an I²C master, with the MPSSE model as its pyusb backend.

Usage: pyftdi_peer.py BYTES_TO_WRITE_IN_HEX RESULT_FILE
"""

import json
import struct
import sys
from array import array
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pyftdi.i2c import I2cController, I2cNackError  # type: ignore
from pyftdi.usbtools import UsbTools  # type: ignore
from usb.backend import IBackend  # type: ignore
from usb_client import CONFIGURATION, DEVICE, Adapter

ADDRESS = 0x38
ADAPTER = Adapter(0)
HEADER, INTERFACE, ENDPOINT = 9, 9, 7
INTERFACE_WITH_ENDPOINTS = INTERFACE + 2 * ENDPOINT


def parse(data: bytes, layout: str, names: str, **more: object) -> SimpleNamespace:
    """Parse a descriptor, using the field names of the USB specification."""
    fields = ["bLength", "bDescriptorType", *names.split()]
    values = struct.unpack_from("<BB" + layout, data)
    return SimpleNamespace(**dict(zip(fields, values)), **more, extra_descriptors=[])


def interface_bytes(number: int) -> bytes:
    """Return the configuration's bytes from this interface's descriptor onwards."""
    start = HEADER + number * INTERFACE_WITH_ENDPOINTS
    return ADAPTER.descriptor(CONFIGURATION)[start:]


def fill(buffer: "array[int]", data: bytes) -> int:
    """Copy data into pyusb's buffer, and return the number of bytes copied."""
    data = data[: len(buffer)]
    buffer[: len(data)] = array("B", data)
    return len(data)


class Backend(IBackend):  # type: ignore
    """Replaces pyusb's libusb backend. pyusb passes every argument by position."""

    def enumerate_devices(self) -> list[int]:
        return [ADAPTER.number]

    def get_device_descriptor(self, _: int) -> SimpleNamespace:
        names = """bcdUSB bDeviceClass bDeviceSubClass bDeviceProtocol bMaxPacketSize0 idVendor
            idProduct bcdDevice iManufacturer iProduct iSerialNumber bNumConfigurations"""
        place = {"bus": 1, "address": 2, "port_number": 1, "port_numbers": (1,)}
        return parse(ADAPTER.descriptor(DEVICE), "H4B3H4B", names, speed=3, **place)

    def get_configuration_descriptor(self, *_: int) -> SimpleNamespace:
        names = """wTotalLength bNumInterfaces bConfigurationValue iConfiguration bmAttributes
            bMaxPower"""
        return parse(ADAPTER.descriptor(CONFIGURATION), "H5B", names)

    def get_interface_descriptor(self, *path: int) -> SimpleNamespace:
        _, number, alternative, _ = path
        if alternative:
            raise IndexError(alternative)
        names = """bInterfaceNumber bAlternateSetting bNumEndpoints bInterfaceClass
            bInterfaceSubClass bInterfaceProtocol iInterface"""
        return parse(interface_bytes(number), "7B", names)

    def get_endpoint_descriptor(self, *path: int) -> SimpleNamespace:
        _, number, interface, _, _ = path
        data = interface_bytes(interface)[INTERFACE + number * ENDPOINT :]
        names = "bEndpointAddress bmAttributes wMaxPacketSize bInterval"
        return parse(data, "BBHB", names, bRefresh=0, bSynchAddress=0)

    def ctrl_transfer(self, *arguments: Any) -> int:
        _, kind, request, value, index, buffer, _ = arguments
        return fill(buffer, ADAPTER.control(kind, request, value, index))

    def bulk_write(self, *arguments: Any) -> int:
        _, endpoint, _, data, _ = arguments
        ADAPTER.bulk_out(endpoint, bytes(data))
        return len(data)

    def bulk_read(self, *arguments: Any) -> int:
        _, endpoint, _, buffer, _ = arguments
        return fill(buffer, ADAPTER.bulk_in(endpoint, len(buffer)))

    def is_kernel_driver_active(self, *_: int) -> bool:
        return False

    def succeed(self, *_: int) -> int:
        """Accept a call that the kernel would handle. 1 is the only configuration."""
        return 1

    open_device = close_device = get_configuration = set_configuration = succeed
    claim_interface = release_interface = attach_kernel_driver = succeed


# pyftdi takes its backend from a module's `get_backend`.
get_backend = Backend


def round_trips() -> int:
    """Return the number of USB round trips that the model has counted."""
    return int.from_bytes(ADAPTER.request("round-trips", 0), "big")


def is_refused(controller: Any, address: int) -> bool:
    """Return whether a write to this address is not acknowledged."""
    try:
        controller.get_port(address).write([0])
    except I2cNackError:
        return True
    return False


def main() -> None:
    UsbTools.BACKENDS = ("__main__",)
    controller = I2cController()
    controller.configure("ftdi:///1", frequency=100e3)
    chip = controller.get_port(ADDRESS)
    opened = round_trips()
    chip.write(bytes.fromhex(sys.argv[1]))
    written = round_trips()
    read = chip.exchange([0x00], 24)
    session = {
        "write_round_trips": written - opened,
        "read_round_trips": round_trips() - written,
        "read": list(read),
        "other_address_nacked": is_refused(controller, ADDRESS + 1),
    }
    controller.close()
    Path(sys.argv[2]).write_text(json.dumps(session))


if __name__ == "__main__":
    main()
