"""Runs a program with the simulated adapters as its USB devices, through umockdev.

Usage: umockdev-wrapper python3 usbfs.py NUMBER_OF_ADAPTERS PROGRAM [ARGUMENT...]
"""

import errno
import importlib
import struct
import subprocess
import sys
from collections import defaultdict, deque
from typing import Any

import gi  # type: ignore
from usb_client import CONFIGURATION, DEVICE, STRING, Adapter

gi.require_version("UMockdev", "1.0")
UMockdev = importlib.import_module("gi.repository.UMockdev")

TIME_LIMIT_SECONDS = 600

# The numbers of the ioctls in linux/usbdevice_fs.h.
GET_DRIVER, SUBMIT_URB, REAP_URB, CLAIM, RELEASE = 8, 10, 13, 15, 16
DRIVER_IOCTL, DISCONNECT, CONNECT, GET_CAPABILITIES = 18, 22, 23, 26
ALL_CAPABILITIES = 0x1F

# struct usbdevfs_urb on a 64-bit machine.
URB_SIZE, URB_STATUS, URB_BUFFER, URB_LENGTH, URB_ACTUAL = 56, 4, 16, 24, 28
CONTROL_URB = 2
SETUP_SIZE = 8
TO_HOST = 0x80
SERIAL_INDEX = 3


def read_int(data: Any, offset: int = 0) -> int:
    """Read an int from the program's memory."""
    return int(struct.unpack_from("i", bytes(data.retrieve()), offset)[0])


def write_int(data: Any, offset: int, value: int) -> None:
    """Write an int to the program's memory."""
    data.update(offset, struct.pack("i", value))


class Node:
    """An adapter's entries in /sys and /dev/bus/usb."""

    def __init__(self, testbed: Any, adapter: Adapter) -> None:
        self.adapter = adapter
        self.completed: dict[Any, deque[Any]] = defaultdict(deque)
        port, address = adapter.number + 1, adapter.number + 2
        name = f"bus/usb/001/{address:03}"
        descriptors = adapter.descriptor(DEVICE) + adapter.descriptor(CONFIGURATION)
        serial = adapter.descriptor(STRING, SERIAL_INDEX)[2:].decode("utf-16le")
        attributes = {
            "busnum": 1,
            "devnum": address,
            "speed": 480,
            "bConfigurationValue": 1,
            "serial": serial,
        }
        lines = [
            f"P: /devices/usb1/1-{port}",
            f"N: {name}={descriptors.hex().upper()}",
            f"E: DEVNAME=/dev/{name}",
            "E: DEVTYPE=usb_device",
            "E: SUBSYSTEM=usb",
            f"H: descriptors={descriptors.hex().upper()}",
            *(f"A: {key}={value}\\n" for key, value in attributes.items()),
        ]
        testbed.add_from_string("\n".join(lines) + "\n")
        self.handler = UMockdev.IoctlBase()
        self.handler.connect("handle-ioctl", self.handle)
        testbed.attach_ioctl(f"/dev/{name}", self.handler)

    def handle(self, _: Any, client: Any) -> bool:
        """Answer one ioctl."""
        try:
            client.complete(self.perform(client), 0)
        except OSError as error:
            client.complete(-1, error.errno)
        return True

    def perform(self, client: Any) -> int:
        """Perform the ioctl, and return its result."""
        number, argument = client.get_request() & 0xFF, client.get_arg()
        if number == SUBMIT_URB:
            self.completed[client].append(self.transfer(argument.resolve(0, URB_SIZE)))
        elif number == REAP_URB:
            if not self.completed[client]:
                raise OSError(errno.EAGAIN, "nothing to reap")
            argument.resolve(0, 8).set_ptr(0, self.completed[client].popleft())
        elif number == GET_CAPABILITIES:
            write_int(argument.resolve(0, 4), 0, ALL_CAPABILITIES)
        elif number == GET_DRIVER:
            query = argument.resolve(0, 4 + 256)
            query.update(4, self.adapter.request("driver", read_int(query)) + b"\0")
        elif number in (CLAIM, RELEASE):
            verb = "claim" if number == CLAIM else "release"
            self.adapter.request(verb, read_int(argument.resolve(0, 4)))
        elif number == DRIVER_IOCTL:
            command = argument.resolve(0, 8)
            code = read_int(command, 4) & 0xFF
            verb = {DISCONNECT: "detach", CONNECT: "attach"}[code]
            self.adapter.request(verb, read_int(command))
            return int(verb == "attach")
        else:
            raise OSError(errno.ENOTTY, "not an ioctl that libftdi needs")
        return 0

    def transfer(self, urb: Any) -> Any:
        """Carry out a USB request block at once."""
        kind, endpoint = urb.retrieve()[:2]
        length = read_int(urb, URB_LENGTH)
        buffer = urb.resolve(URB_BUFFER, length)
        if kind == CONTROL_URB:
            setup = struct.unpack_from("<BBHH", bytes(buffer.retrieve()))
            data = self.adapter.control(*setup)[: length - SETUP_SIZE]
            buffer.update(SETUP_SIZE, data)
        elif endpoint & TO_HOST:
            data = self.adapter.bulk_in(endpoint, length)
            buffer.update(0, data)
        else:
            data = bytes(buffer.retrieve())
            self.adapter.bulk_out(endpoint, data)
        write_int(urb, URB_STATUS, 0)
        write_int(urb, URB_ACTUAL, len(data))
        return urb


def main() -> int:
    testbed = UMockdev.Testbed.new()
    nodes = [Node(testbed, Adapter(number)) for number in range(int(sys.argv[1]))]
    program = subprocess.run(
        sys.argv[2:],
        stdin=subprocess.DEVNULL,
        stdout=sys.stderr,
        timeout=TIME_LIMIT_SECONDS,
        check=False,
    )
    nodes.clear()
    return program.returncode


if __name__ == "__main__":
    sys.exit(main())
