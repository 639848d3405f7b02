"""A Sky-Watcher SynScan V4 hand controller, on an HEQ5 or a Dobsonian. It speaks J2000."""

from types import MappingProxyType

from mountctl.simulator.drive import Pair
from mountctl.simulator.handset import Handset
from mountctl.simulator.j2000 import to_date, to_j2000

_HANGS_AT_BAUD = 115200


class SynScan(Handset):
    geometries = ("german", "altaz")
    version = b"042705"
    models = MappingProxyType({"german": 1, "fork": 6, "altaz": 144})

    def power_up(self) -> None:
        super().power_up()
        self.is_hung = False

    def note_baud(self, baud: int) -> None:
        """Until it loses power."""
        self.is_hung |= baud == _HANGS_AT_BAUD

    def receive(self, data: bytes, time: float) -> list[bytes]:
        return [] if self.is_hung else super().receive(data, time)

    def from_wire(self, ra: float, dec: float) -> Pair:
        return to_date(ra, dec, self.drive.time + self.drive.clock_error_s)

    def to_wire(self, ra: float, dec: float) -> Pair:
        return to_j2000(ra, dec, self.drive.time + self.drive.clock_error_s)

    def side_letter(self) -> bytes:
        return b"E" if self.drive.west == (self.hardware.latitude_deg >= 0) else b"W"

    def own_tracking_mode(self) -> int:
        return 1 if self.hardware.type == "altaz" else 2

    def tracking_sense(self, mode: int) -> int:
        """3 is equatorial too, with periodic error correction."""
        return 0 if not mode else 1 if (mode == 1) == (self.hardware.type == "altaz") else -1

    def go_to(self, ra: float, dec: float) -> None:
        """It switches tracking on."""
        if self.is_aligned and not self.tracking_mode:
            self.set_tracking(self.own_tracking_mode())
        super().go_to(ra, dec)
