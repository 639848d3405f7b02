"""A whole simulated mount: firmware at the end of a serial line, and the truth about where it points."""

import random
from collections import deque
from collections.abc import Callable
from math import inf
from typing import Literal, get_args

from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.simulator.alpaca import AlpacaServer
from mountctl.simulator.astronomy import sidereal_time, to_equator, to_horizon, without_refraction
from mountctl.simulator.astrophysics import AstroPhysics
from mountctl.simulator.axis import Axis
from mountctl.simulator.device import Device
from mountctl.simulator.firmware import COMPASS
from mountctl.simulator.gemini import Gemini
from mountctl.simulator.generic import Generic
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.indi import Indi
from mountctl.simulator.meade import LX200GPS, Autostar, Classic
from mountctl.simulator.nexstar import NexStar
from mountctl.simulator.nyx import Nyx
from mountctl.simulator.oat import OpenAstroTracker
from mountctl.simulator.onstep import OnStepX
from mountctl.simulator.onstep4 import OnStep3, OnStep4
from mountctl.simulator.skywatcher import AzGti, Eq6
from mountctl.simulator.synscan import SynScan
from mountctl.simulator.teenastro import TeenAstro
from mountctl.simulator.tenmicron import TenMicron
from mountctl.simulator.zwo import Zwo

PERSONALITIES: dict[str, type[Device]] = {
    "onstep": OnStepX,
    "onstep4": OnStep4,
    "onstep3": OnStep3,
    "meade": LX200GPS,
    "autostar": Autostar,
    "classic": Classic,
    "10micron": TenMicron,
    "zwo": Zwo,
    "teenastro": TeenAstro,
    "oat": OpenAstroTracker,
    "nyx": Nyx,
    "astrophysics": AstroPhysics,
    "gemini": Gemini,
    "generic": Generic,
    "alpaca": AlpacaServer,
    "nexstar": NexStar,
    "synscan": SynScan,
    "skywatcher": AzGti,
    "eq6": Eq6,
    "indi": Indi,
}
Fault = Literal["lost", "late", "cut", "doubled", "garbled", "stray", "nak"]
FAULTS: tuple[Fault, ...] = get_args(Fault)
_THINKING_S = 0.0025
_NETWORK_BYTE_S = 1e-6
_ANSWERS_AFTER_S = _THINKING_S / 2
_UNPLUGGED = "The connection to the simulator was lost. Check the cable and the mount's power."


class SimulatedMount:
    """Also a port: the driver writes and reads the same bytes as with hardware, paced at the baud rate."""

    def __init__(self, personality: str, hardware: Hardware, clock: Clock, baud: int = 9600, seed: int = 0) -> None:
        self.hardware = hardware
        self._clock = clock
        self._epoch = clock.now() - clock.monotonic()  # stepping the host's clock does not move the sky
        self.firmware = PERSONALITIES[personality](hardware, self.time)
        self.byte_s = _NETWORK_BYTE_S if self.firmware.url else 10 / baud
        #: Its own, and the one at which the other end of the line is set.
        self.baud = self._host_baud = baud
        #: The share of replies that are spoiled, each by one of `faults`.
        self.fault_rate = 0.0
        self.faults = FAULTS
        self.plugged_in = True
        self.deaf_until = -inf
        self._random = random.Random(seed)
        self._outbox: deque[tuple[float, bytes]] = deque()

    @property
    def time(self) -> float:
        return self._epoch + self._clock.monotonic()

    # The line

    def set_baud(self, baud: int) -> None:
        self._host_baud = baud

    def write(self, data: bytes) -> None:
        if not self.plugged_in:
            raise LinkError(_UNPLUGGED)
        self._clock.sleep(len(data) * self.byte_s)
        now = self._epoch + self._clock.monotonic()
        self.firmware.note_baud(self._host_baud)
        if now < self.deaf_until or self._host_baud != self.baud:
            return
        due, outbox = now + _THINKING_S, self._outbox
        if self.fault_rate and self._random.random() < self.fault_rate:
            replies, late_s = self._answer_badly(data, now, self._random.choice(self.faults))
            due += late_s
        else:
            replies = self.firmware.receive(data, now + _ANSWERS_AFTER_S)
        for reply in replies:
            due = (max(due, outbox[-1][0]) if outbox else due) + len(reply) * self.byte_s
            outbox.append((due, reply))

    def read(self, timeout_s: float) -> bytes:
        if not self.plugged_in:
            raise LinkError(_UNPLUGGED)
        outbox = self._outbox
        wait_s = outbox[0][0] - (self._epoch + self._clock.monotonic()) if outbox else inf
        if wait_s > timeout_s:
            if timeout_s:
                self._clock.sleep(timeout_s)
            return b""
        self._clock.sleep(wait_s)
        data = outbox.popleft()[1]
        while outbox and self.next_reply_s() <= 0:
            data += outbox.popleft()[1]
        return data

    def news(self) -> list[tuple[float, bytes]]:
        """What it has sent unasked, each with how many seconds ago. None of it overtakes a reply."""
        now = self.time
        return [] if self._outbox else [(now - time, data) for time, data in self.firmware.unasked(now)]

    def next_reply_s(self) -> float:
        return self._outbox[0][0] - self.time if self._outbox else inf

    def close(self) -> None:
        self._outbox.clear()

    def _answer_badly(self, data: bytes, now: float, fault: Fault) -> tuple[list[bytes], float]:
        """The replies, and how late they are."""
        if fault == "nak" and (data[:2] == b":G" or data == b"\x06"):
            return [b"\x15"], 0.0
        replies = [self._spoil(reply, fault) for reply in self.firmware.receive(data, now + _ANSWERS_AFTER_S)]
        return list(filter(None, replies)), self._random.uniform(0.1, 2) if fault == "late" else 0.0

    def _spoil(self, reply: bytes, fault: Fault) -> bytes:
        at = self._random.randrange(len(reply))
        return {
            "lost": b"",
            "cut": reply[:at],
            "doubled": reply * 2,
            "garbled": reply[:at] + bytes([reply[at] ^ 1 << self._random.randrange(8)]) + reply[at + 1 :],
            "stray": self._random.randbytes(self._random.randint(1, 3)) + reply,
        }.get(fault, reply)

    # What can happen to it

    def handset(self, commands: str) -> None:
        """Give commands as a handset would, unseen on the line."""
        self.firmware.receive(commands.encode("latin-1"), self.time)

    def handset_goto(self, ra_deg: float, dec_deg: float) -> None:
        self.firmware.handset_goto(ra_deg, dec_deg, self.time)

    def handset_sync(self, ra_deg: float, dec_deg: float) -> None:
        self.firmware.handset_sync(ra_deg, dec_deg, self.time)

    def handset_stop(self) -> None:
        self.firmware.handset_stop(self.time)

    def handset_move(self, axis: int, rate_deg_s: float, seconds: float) -> None:
        """Hold one of its direction keys, which do nothing in a goto or while it is parked."""
        drive = self.firmware.drive
        drive.advance(self.time)
        if not (drive.slewing or self.firmware.parked):
            drive.move(axis, rate_deg_s, seconds)

    def set_clock(self) -> None:
        """Give it the right time, as its handset does."""
        self.firmware.drive.clock_error_s = 0.0
        self.firmware.note_the_time(is_set=True)

    def slip(self, first_deg: float, second_deg: float) -> None:
        """The shafts are now so much further on than the firmware counts, as after a clutch has slipped."""
        drive = self.firmware.drive
        first, second = self.true_axes()
        self.place((first + first_deg, second + second_deg))
        drive.index = [drive.index[0] - first_deg, drive.index[1] - second_deg]

    def place(self, axes: tuple[float, float]) -> None:
        """Have the shafts stand at these angles, free of any stall, with the firmware's count following them."""
        drive, hardware = self.firmware.drive, self.hardware
        drive.advance(self.time)
        drive.motors = [Axis(angle, hardware.slew_rate_deg_s, hardware.acceleration_deg_s2) for angle in axes]
        drive.carried = list(axes)
        drive.halt()

    def skip(self, seconds: float) -> None:
        """Time passes that the host's monotonic clock does not count, as while the computer sleeps."""
        self._epoch += seconds

    def autoguide(self, direction: str, seconds: float) -> None:
        """A pulse at the guide socket: n, s, e or w."""
        axis, sense = COMPASS[direction]
        self.firmware.drive.advance(self.time)
        self.firmware.drive.pulse(axis + 2, sense * self.firmware.guide_rate, seconds)

    def stall(self, axis: int) -> None:
        self.firmware.drive.advance(self.time)
        self.firmware.drive.stall(axis)

    def reboot(self, boot_s: float | None = None, *, keeps_time: bool = False) -> None:
        """It stops, and takes wherever it stands for home. With no battery clock or GPS it forgets the time."""
        drive = self.firmware.drive
        drive.advance(self.time)
        for motor in drive.motors:
            motor.stop_dead(self.time)
        drive.halt()
        drive.track(False)
        drive.offsets = [0.0, 0.0]
        drive.sync(self.firmware.home_axes)
        drive.clock_error_s = 0.0 if keeps_time else 1609459200 - self.time
        self.firmware.power_up()
        self.firmware.note_the_time(is_set=keeps_time)
        self.deaf_until = self.time + (self.hardware.boot_s if boot_s is None else boot_s)

    # The truth

    def true_axes(self) -> tuple[float, float]:
        drive = self.firmware.drive
        now = self.time
        drive.advance(now)
        return drive.shafts(now)

    def true_azalt(self, further_deg: float = 0.0) -> tuple[float, float]:
        """Where the tube physically points; or would, with the second axis turned so much further."""
        (first, second), flaws = self.true_axes(), self.hardware.flaws
        if flaws and flaws.backlash_arcsec:
            first, second = self.firmware.drive.carried
        axes = first, second + further_deg
        if flaws:
            return flaws.tube_azalt(axes, self.hardware.latitude_deg, is_altaz=self.hardware.type == "altaz")
        return axes if self.hardware.type == "altaz" else to_horizon(axes[0], axes[1], self.hardware.latitude_deg)

    def true_radec(self, further_deg: float = 0.0, unrefract: Callable[[float], float] = float) -> tuple[float, float]:
        """What the tube sees. Firmware that refracts stands in the air that it assumes; any other, in `unrefract`'s."""
        az, alt = self.true_azalt(further_deg)
        alt = without_refraction(alt, passes=5) if self.firmware.refracts else unrefract(alt)
        ha, dec = to_equator(az, alt, self.hardware.latitude_deg)
        return (sidereal_time(self.time, self.hardware.longitude_deg) - ha) % 360.0, dec
