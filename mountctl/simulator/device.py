"""What every personality has, whatever it speaks."""

from abc import ABC, abstractmethod
from collections import deque
from math import inf
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.drive import Drive, Pair
from mountctl.simulator.hardware import Hardware


class Device(ABC):
    """Its `drive` is the truth about the motors, by which tests judge."""

    refracts: ClassVar[bool] = False
    geometries: ClassVar[tuple[str, ...]] = ("german", "fork", "altaz")
    #: After which a move that is not renewed ends by itself.
    move_timeout_s: ClassVar[float] = inf
    #: Whether it knows nothing of the sky: it has no site, no clock and no alignment.
    only_counts: ClassVar[bool] = False
    #: What `mount.dialect` must say for it, if `auto` cannot find it.
    needs_dialect: ClassVar[str | None] = None
    #: For a server, which has no serial line: its URL, with a place for the TCP port's number.
    url: ClassVar[str | None] = None

    #: Only a hand controller does nothing until its owner has aligned it.
    is_aligned = True

    def __init__(self, hardware: Hardware, time: float) -> None:
        self.hardware = hardware
        self.drive = Drive(hardware, time, refracts=self.refracts, home=self.home_at(hardware.latitude_deg))
        #: The latest commands.
        self.history: deque[str] = deque(maxlen=100)
        #: The code of a fault for its status to show, in the personality's own terms.
        self.fault = ""
        self.power_up()

    def power_up(self) -> None:
        """Set what it does not keep while it is off."""
        self.guide_rate = 0.5 * SIDEREAL_DEG_S
        self.parked = self.parking = False

    def note_the_time(self, *, is_set: bool) -> None:  # noqa: B027 - few can tell
        """Its clock has been set, or has been lost in a restart."""

    def note_baud(self, baud: int) -> None:  # noqa: B027 - few are harmed
        """Bytes are coming at this rate, which may not be its own."""

    def home_at(self, latitude: float) -> Pair:
        first, second = self.hardware.home_deg
        return first, abs(second) if latitude >= 0 else -abs(second)

    @property
    def home_axes(self) -> Pair:
        """Home for the latitude that it has been told."""
        return self.home_at(self.drive.latitude)

    def is_at(self, axes: Pair, within_deg: float = 0.01) -> bool:
        return all(abs(a - b) < within_deg for a, b in zip(self.drive.axes(), axes, strict=True))

    @abstractmethod
    def receive(self, data: bytes, time: float) -> list[bytes]:
        """The replies to whatever commands these bytes complete."""

    def unasked(self, time: float) -> list[tuple[float, bytes]]:
        """What it has sent of its own accord since this was last called, each with its time."""
        return []

    # What is done at its handset, or by another of its clients, unseen on the line. RA and Dec are of date.

    @abstractmethod
    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None: ...

    @abstractmethod
    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None: ...

    @abstractmethod
    def handset_stop(self, time: float) -> None: ...
