"""A client for the simulated adapters of usb_server.rs, over stdin and stdout."""

import errno
import sys
from dataclasses import dataclass

VENDOR_REQUEST = 0x40
STANDARD_IN = 0x80
GET_DESCRIPTOR = 6
DEVICE, CONFIGURATION, STRING = 1, 2, 3


@dataclass(frozen=True)
class Adapter:
    """One of the server's devices."""

    number: int

    def request(
        self, verb: str, interface: int, *numbers: int, data: bytes = b""
    ) -> bytes:
        """Make one request. Raise OSError if the server refuses it."""
        print(
            verb, self.number, interface, *numbers, end=f":{data.hex()}\n", flush=True
        )
        status, answer = sys.stdin.readline().split(" ")
        if status != "ok":
            raise OSError(getattr(errno, status), status)
        return bytes.fromhex(answer)

    def control(self, kind: int, request: int, value: int, index: int) -> bytes:
        """Make a control transfer. FTDI's own requests count the channels from 1."""
        channel = max(index & 0xFF, 1) - 1 if kind & VENDOR_REQUEST else 0
        return self.request("control", channel, kind, request, value)

    def descriptor(self, kind: int, index: int = 0) -> bytes:
        """Read a descriptor."""
        return self.control(STANDARD_IN, GET_DESCRIPTOR, kind << 8 | index, 0)

    def bulk_out(self, endpoint: int, data: bytes) -> None:
        """Write to endpoint 02h or 04h."""
        self.request("out", endpoint // 2 - 1, data=data)

    def bulk_in(self, endpoint: int, length: int) -> bytes:
        """Read packets from endpoint 81h or 83h."""
        return self.request("in", (endpoint & 0x0F) // 2, length)
