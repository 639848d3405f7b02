"""A Celestron NexStar+ hand controller, on an AVX or a CPC."""

from types import MappingProxyType

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.handset import Handset

#: What the three highest rates stand for, in multiples of the sidereal one.
_NAMED_RATES = {0xFFFD: 0.9636, 0xFFFE: 0.9973, 0xFFFF: 1.0}


class NexStar(Handset):
    #: 5.35, whose second byte is the `#` that ends a reply.
    version = bytes([5, 35])
    models = MappingProxyType({"german": 20, "fork": 9, "altaz": 9})
    key_rates = (0, 0.5, 1, 4, 8, 16, 64, 240, 480, 720)
    #: Motors before version 6.12 do not.
    times_pulses = True

    def answer(self, letter: str, arguments: bytes) -> bytes | None:
        if letter == "p" and self.version < bytes([4, 15]):
            return None
        return b"\x11" if letter == "v" else super().answer(letter, arguments)

    def side_letter(self) -> bytes:
        is_swapped = self.hardware.latitude_deg < 0 and self.version <= bytes([5, 24])
        return b"E" if self.drive.west != is_swapped else b"W"

    def own_tracking_mode(self) -> int:
        if self.hardware.type == "altaz":
            return 1
        counts_from_1 = self.models[self.hardware.type] in (5, 6) and bytes([3, 1]) <= self.version <= bytes([3, 4])
        return (2 if self.hardware.latitude_deg >= 0 else 3) - counts_from_1

    def tracking_sense(self, mode: int) -> int:
        return 1 if mode == self.own_tracking_mode() else -1 if mode else 0

    def rate_deg_s(self, quarters: int) -> float:
        return _NAMED_RATES[quarters] * SIDEREAL_DEG_S if quarters in _NAMED_RATES else super().rate_deg_s(quarters)

    def tell_motor(self, axis: int, order: int, first: int, second: int) -> bytes | None:
        if order == 0x26 and self.times_pulses:
            self.nudge(axis, ((first + 128) % 256 - 128) / 100 * SIDEREAL_DEG_S, second / 100)
            return b""
        if order == 0x27 and self.times_pulses:
            return bytes([self.drive.pulsing])
        if order == 0x47:  # the rate of the guide socket, in 256ths
            return b"\x80"
        return super().tell_motor(axis, order, first, second)
