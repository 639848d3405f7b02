"""The commands that all LX200 dialects share."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import InputError, MountError, SafetyError
from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import GotoRefusal, Reading, State
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.codec import Reply, Shape
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.site_and_clock import SiteAndClock
from mountctl.remedies import Remedy
from mountctl.sky.angles import wrap180

#: For each axis, the direction letters that lower and raise hour angle or azimuth, and declination or altitude.
_DIRECTIONS = ("ew", "sn")


class Lx200Mount(SiteAndClock):
    """Creating one sends only queries. A dialect overrides what its firmware does differently, or can do besides."""

    #: How the names by which its firmwares answer :GVP# begin.
    products: ClassVar[tuple[str, ...]] = ()
    version_query = "GVN"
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
    goto_reply: Reply[str] = codec.matching(rb"0|[1-9][^#]*#?", Shape.ZERO_OR_STRING)
    decimals = 0
    move_bytes = len(":RA0.000000#:Mw#")

    @classmethod
    def answers_without_a_name(cls, link: Link) -> bool:
        """Whether a mount that ignores both ACK and :GVP# is of this dialect."""
        return False

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, f"{product} {version}".strip(), configured_type or "german")
        link.stop_command = self.stop_command
        self._short = False

    def state(self) -> State:
        return State()

    def _read(self) -> Reading:
        state = self.state()
        ra = self.link.ask(self.position_queries[0], self.position_replies[0])
        ra_time = self.link.sampled_at
        dec = self.link.ask(self.position_queries[1], self.position_replies[1])
        self._short = dec.resolution_deg > 0.01
        return Reading(
            ra.degrees % 360, ra_time, dec.degrees, self.link.sampled_at, ra.resolution_deg, dec.resolution_deg, state
        )

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        self._aim(ra_deg, dec_deg)
        self._start_goto("MS")

    def sync_radec(self, ra_deg: float, dec_deg: float) -> None:
        self._aim(ra_deg, dec_deg)
        # No firmware's text is a reliable sign, so the caller reads back.
        self.link.ask_once(self.sync_command, codec.ANY_TEXT)

    def move(self, axis: int, rate_deg_s: float) -> None:
        """Run an axis until told otherwise, at the fastest preset that is not above the rate. 0 ends the move."""
        if rate_deg_s == 0:
            for letter in _DIRECTIONS[axis]:
                self.link.send("Q" + letter)
            return
        self._await_pulse()
        self.link.send(self._preset_for(rate_deg_s))
        self.link.send("M" + self._letter(axis, rate_deg_s > 0))

    def _letter(self, axis: int, raises: bool) -> str:
        return _DIRECTIONS[axis][raises]

    def _pulse_command(self, axis: int, raises: bool, milliseconds: int) -> str:
        return f"Mg{self._letter(axis, raises)}{milliseconds:04}"

    def _send_pulse(self, axis: int, raises: bool, milliseconds: int) -> None:
        self.link.send(self._pulse_command(axis, raises, milliseconds))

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
