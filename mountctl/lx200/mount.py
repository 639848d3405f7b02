"""What every dialect offers the tracking loop, and the commands that all of them share."""

from collections.abc import Callable, Mapping
from math import copysign
from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import InputError, MountError, SafetyError
from mountctl.kinds import MountType, PierSide
from mountctl.lx200 import codec
from mountctl.lx200.codec import Reply, Shape
from mountctl.lx200.facts import Capabilities, GotoRefusal, OwnLimits, Reading, State
from mountctl.lx200.faults import FaultWatch
from mountctl.lx200.link import Link
from mountctl.lx200.pulses import Pulses
from mountctl.lx200.site_and_clock import SiteAndClock
from mountctl.remedies import Remedy
from mountctl.sky.angles import wrap180

#: For each axis, the direction letters that lower and raise hour angle or azimuth, and declination or altitude.
_DIRECTIONS = ("ew", "sn")


class TypeUnknown(InputError):
    """Neither the firmware nor the config says what kind of mount it is."""


class Mount(SiteAndClock):
    """Creating one sends only queries. A dialect overrides what its firmware does differently, or can do besides."""

    dialect: ClassVar[str]
    #: How the names by which its firmwares answer :GVP# begin.
    products: ClassVar[tuple[str, ...]] = ()
    version_query = "GVN"
    #: What the user should know before trusting it with a night.
    caution: ClassVar[str] = ""
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon", is_a_limit=True),
        "2": GotoRefusal("it is too high", is_a_limit=True),
    }
    #: The firmware's preset speeds for manual moves, in degrees a second, roughly.
    move_presets: Mapping[str, float] = MappingProxyType({"RG": 0.003, "RC": 0.035, "RM": 0.5})
    #: All that it takes to bring the mount to rest, for when no reply can be heard.
    blind_stop: tuple[str, ...] = ("Q",)
    #: Ends a goto or a move, and leaves tracking on.
    stop_command = "Q"
    sync_command = "CM"
    position_queries, position_replies = ("GR", "GD"), (codec.HOURS, codec.LATITUDE)
    target_queries, target_replies = ("Gr", "Gd"), (codec.HOURS, codec.LATITUDE)
    #: Whether it calls itself parked when it is switched on, wherever it stands.
    starts_parked = False
    goto_reply: Reply[str] = codec.matching(rb"0|[1-9][^#]*#?", Shape.ZERO_OR_STRING)
    decimals = 0
    #: In one command.
    max_pulse_s = 9.999
    move_bytes = len(":RA0.000000#:Mw#")

    #: Whether the reading is made from the shafts' angles, by the host's sidereal time, and not by the mount's clock.
    reads_shafts = False
    sidereal_at: Callable[[float], float]

    @classmethod
    def answers_without_a_name(cls, link: Link) -> bool:
        """Whether a mount that ignores both ACK and :GVP# is of this dialect."""
        return False

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link)
        link.stop_command = self.stop_command
        self.product = f"{product} {version}".strip()
        self.type: MountType = configured_type or "german"
        self.can = Capabilities()
        self._short = False
        self.pulses = Pulses(link, self._pulse_command, self.max_pulse_s)
        self._faults = FaultWatch(link.clock)

    @property
    def home_azimuth_deg(self) -> float:
        return 0.0

    def prepare(self) -> None:
        """Get ready to be driven."""

    def state(self) -> State:
        return State()

    def read(self) -> Reading:
        """Raises a fault that the firmware has begun to report. It also keeps a long pulse going."""
        self.pulses.advance()
        reading = self._read()
        state, fault = reading.state, reading.state.fault
        if self.pulses.need_attention and (state.slewing or state.parked or state.tracking is False):
            self.pulses.drop()  # someone at the handset has taken over
        if not self._faults.is_news(fault) or self.state().fault == fault:  # one wrong bit could make it, or hide it
            self._faults.note(fault)
        return reading

    def _read(self) -> Reading:
        state = self.state()
        ra = self.link.ask(self.position_queries[0], self.position_replies[0])
        ra_time = self.link.sampled_at
        dec = self.link.ask(self.position_queries[1], self.position_replies[1])
        self._short = dec.resolution_deg > 0.01
        return Reading(
            ra.degrees % 360, ra_time, dec.degrees, self.link.sampled_at, ra.resolution_deg, dec.resolution_deg, state
        )

    def first_axis_deg(self) -> float | None:
        """The shaft angle, which settles the cable wrap, if the firmware tells it."""
        return None

    def own_limits(self) -> OwnLimits | None:
        return None

    def has_own_model(self) -> bool:
        return False

    def goto(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        self._aim(ra_deg, dec_deg)
        self._start_goto("MS")

    def goto_altaz(self, az_deg: float, alt_deg: float) -> bool:
        """False if the firmware will not take it, and needs RA and Dec instead."""
        return False

    def sync(self, ra_deg: float, dec_deg: float) -> None:
        self._aim(ra_deg, dec_deg)
        self.link.ask_once(
            self.sync_command, codec.ANY_TEXT
        )  # no firmware text is a reliable sign: the caller reads back

    def stop(self) -> None:
        """End any goto or move, and clear the rate offsets."""
        self.link.send_stop()
        if self.can.max_offset_arcsec_s:
            self.set_rate_offsets(0, 0)

    def set_tracking(self, on: bool) -> None:
        raise self._cannot("switch tracking")

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        """Rates added to sidereal tracking. Positive raises the coordinate; RA has no cos(Dec) factor."""
        raise self._cannot("change its tracking rates")

    @property
    def pulse_left_s(self) -> float:
        """Until the pulses that have been asked for are over."""
        return self.pulses.left_s

    def pulse(self, ra_s: float, dec_s: float) -> None:
        """Correct for so many seconds on each axis. Positive raises the coordinate."""
        self.pulses.correct(-ra_s, dec_s)

    def guide(self, ra_s: float, dec_s: float) -> None:
        """The same for a guider, whose pulse may be long. It goes on as the mount is read."""
        self._faults.expect_motion()
        self.pulses.guide(-ra_s, dec_s)

    def require_manual_move(self, axis: int) -> None:
        """Refuse one that might go another way or at another speed than was checked."""
        if not self.can.manual_moves:
            raise SafetyError(f"A mount of the {self.dialect} dialect cannot be moved by hand safely. Use a goto.")

    def move(self, axis: int, rate_deg_s: float) -> None:
        """Run an axis until told otherwise, at the fastest preset that is not above the rate. 0 ends the move."""
        if rate_deg_s == 0:
            for letter in _DIRECTIONS[axis]:
                self.link.send("Q" + letter)
            return
        self._await_pulse()
        self.link.send(self._preset_for(rate_deg_s))
        self.link.send("M" + self._letter(axis, rate_deg_s > 0))

    def move_rate_deg_s(self, wanted_deg_s: float) -> float:
        """The rate that `move` gives when it is asked for this one."""
        if self.can.axis_rates or not wanted_deg_s:
            return wanted_deg_s
        return copysign(self.move_presets[self._preset_for(wanted_deg_s)], wanted_deg_s)

    def park(self) -> bool:
        """Start the firmware's own parking. False if it will not."""
        return False

    def unpark(self) -> None:
        raise self._cannot("unpark")

    def store_park_position(self) -> bool:
        """Make the present pose the firmware's park position. False if it cannot."""
        return False

    def go_home(self) -> None:
        """Start the firmware's own way home."""
        raise self._cannot("find its home")

    def _letter(self, axis: int, raises: bool) -> str:
        return _DIRECTIONS[axis][raises]

    def _pulse_command(self, axis: int, raises: bool, milliseconds: int) -> str:
        return f"Mg{self._letter(axis, raises)}{milliseconds:04}"

    def _preset_for(self, rate_deg_s: float) -> str:
        allowed = [preset for preset, speed in self.move_presets.items() if speed <= abs(rate_deg_s) * 1.2]
        return allowed[-1] if allowed else next(iter(self.move_presets))

    def _aim(self, ra_deg: float, dec_deg: float) -> None:
        """Some firmware takes a target that it has not understood, so it is read back where that can be done."""
        self._await_pulse()
        for _ in range(2):  # the line may have spoiled a digit
            for commands in self._target_commands(ra_deg, dec_deg):
                for command in commands:
                    self._set(command)
                ra = self._optional(self.target_queries[0], self.target_replies[0])
                dec = self._optional(self.target_queries[1], self.target_replies[1]) if ra else None
                if not (ra and dec):
                    return
                slack_deg = 0.03 if self._short else 0.005
                ra_agrees = abs(wrap180(ra.degrees - ra_deg)) < slack_deg + ra.resolution_deg
                if ra_agrees and abs(dec.degrees - dec_deg) < slack_deg + dec.resolution_deg:
                    return
        assert ra and dec
        given = f"{codec.format_ra(ra_deg)} {codec.format_latitude(dec_deg)}"
        found = f"{codec.format_ra(ra.degrees)} {codec.format_latitude(dec.degrees)}"
        raise MountError(f"The mount was given the target {given}, and reads back {found}. Check mount.dialect.")

    def _target_commands(self, ra_deg: float, dec_deg: float) -> list[tuple[str, str]]:
        """Each known spelling. An FS2 and some classic LX200s want a blank."""
        ra = codec.format_ra(ra_deg, self.decimals and self.decimals + 1, short=self._short)
        dec = codec.format_latitude(dec_deg, self.decimals, short=self._short)
        return [(f"Sr{ra}", f"Sd{dec}"), (f"Sr {ra}", f"Sd {dec}")]

    def _aim_altaz(self, az_deg: float, alt_deg: float, *, short: bool = False) -> bool:
        self._await_pulse()
        altitude = "Sa" + codec.format_latitude(alt_deg, short=short)
        azimuth = "Sz" + codec.format_azimuth(az_deg, short=short)
        return all(self.link.ask_once(command, codec.FLAG) == "1" for command in (altitude, azimuth))

    def _start_goto(self, command: str) -> None:
        """Never repeated blindly, because a second goto aborts the first. The caller watches whether it moves."""
        self._faults.expect_motion()
        codes = []
        for _ in range(2):
            answer = self.link.ask_once(command, self.goto_reply, timeout_s=3)
            if answer is None or answer == "0" or self.state().slewing:
                return
            codes.append(answer[1:] if answer.startswith("e") else answer[:1])
        reason, is_a_limit = self.goto_errors.get(codes[-1], GotoRefusal(f"error {codes[-1]}"))
        error = SafetyError if is_a_limit else MountError
        raise error(f"The mount refused the goto: {reason}. ", Remedy("doctor"), " to check its clock and limits.")

    def _number(self, command: str, default: float) -> float:
        """A setting, or the default if this firmware lacks it."""
        value = self.link.ask_agreed(command, codec.NUMBER)
        return default if value is None else value

    def _require_type(self, reported: MountType, configured: MountType | None) -> None:
        if configured and configured != reported:
            raise InputError(f"mount.type is {configured}, but the mount says {reported}. Correct mount.type.")
        self.type = reported

    def _await_pulse(self) -> None:
        # A move that starts during a pulse makes an OnStepX axis run away, and a goto is refused.
        if not self.pulses.make_way():
            raise SafetyError("A stop came while a guide pulse was ending. Give the order again if you still want it.")

    def _cannot(self, what: str) -> MountError:
        return MountError(f"A mount of the {self.dialect} dialect cannot {what}. Use its handset.")
