"""Meade: the classic LX200, Autostar and Autostar II (LX200GPS)."""

import re
from dataclasses import replace
from typing import ClassVar

from mountctl.errors import InputError
from mountctl.kinds import MountType
from mountctl.mounts.base.facts import Capabilities, GotoRefusal, State
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.base.pulses import TimedMoves
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.codec import Shape
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.lx200.site_and_clock import ClockSpelling

_MODE = codec.matching(rb"[APLG]", Shape.BYTE)
_BARS = codec.matching(rb"[\x7f|\xff ]*#")
_FIRST_WITH_PULSES = "31Ee"
_AUTOSTAR_GUIDE_ARCSEC_S = 10.0
_CLASSIC_GUIDE_ARCSEC_S = 30.0


class Meade(Lx200Mount):
    dialect = "meade"
    products = ("Autostar", "LX", "RCX")
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon", is_a_limit=True),
        "2": GotoRefusal("it is beyond the mount's altitude limit", is_a_limit=True),
        "3": GotoRefusal("the tube would hit the mount", is_a_limit=True),
        "4": GotoRefusal("it is beyond the mount's altitude limit", is_a_limit=True),
    }
    blind_stop = ("Q", "AL")

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product or "LX200 classic", version, configured_type)
        self._classic = not product
        self._gps = product.startswith(("LX2001", "RCX"))
        if self._classic or (product == "Autostar" and version < _FIRST_WITH_PULSES):
            self.pulses = TimedMoves(link, self._begin_timed_move, self._end_timed_move)
        if self._gps:
            self.has_summer_time_flag = True
            self.clock_spellings = ClockSpelling(date_is_utc=True), ClockSpelling(), ClockSpelling(in_utc=True)
        link.timeout_s = 1.0 if self._gps else 2.0
        mode = link.ask_agreed(codec.ACK.decode(), _MODE) or "L"
        if not configured_type and not self._classic:
            # Later firmware tells its geometry even while it is not tracking. The reply has no end mark.
            link.send("GW")
            alignment = re.fullmatch(rb"([APG])[TN].#?", link.drain(0.3))
            mode = alignment[1].decode() if alignment else mode
        if configured_type and mode != "L" and (mode == "A") != (configured_type == "altaz"):
            raise InputError(
                f"mount.type is {configured_type}, but the mount is set to {'alt-az' if mode == 'A' else 'polar'}. "
                "Correct whichever is wrong."
            )
        if not configured_type and mode == "L":
            raise TypeUnknown("This mount does not say how it is set up while it is not tracking. Set mount.type.")
        self.type = configured_type or ("altaz" if mode == "A" else "german" if mode == "G" else "fork")
        self.can = Capabilities(
            guide_rate_arcsec_s=_CLASSIC_GUIDE_ARCSEC_S if self._classic else _AUTOSTAR_GUIDE_ARCSEC_S,
            altaz_goto="fixed" if self.type == "altaz" else "none",
            slew_rate_deg_s=4.0,
        )

    def prepare(self) -> None:
        self.read()
        if self._short:  # a toggle, with no query; some classics ignore it
            self.link.send("U")
            self.read()
        if not self._classic:
            self.link.send("TQ")

    def state(self) -> State:
        # The classic's bars show the distance to the target, so it can look busy while idle.
        slewing = None if self._classic else bool(self.link.ask("D", _BARS).strip())
        return State(slewing, tracking=self.link.ask(codec.ACK.decode(), _MODE) != "L")

    def goto_altaz(self, az_deg: float, alt_deg: float) -> bool:
        if self._aim_altaz(az_deg, alt_deg, short=True):
            started = self.link.ask_once("MA", codec.DIGIT, timeout_s=3) == "0"
            if started or self.state().slewing:
                return True
        self.can = replace(self.can, altaz_goto="none")
        return False

    def set_tracking(self, on: bool) -> None:
        # There is no switch as such: land mode stops it, and naming the geometry again restarts it.
        self.link.send("AL" if not on else "AA" if self.type == "altaz" else "AP")

    def _begin_timed_move(self, axis: int, raises: bool) -> None:
        self.link.send("RG")
        self.link.send("M" + self._letter(axis, raises))

    def _end_timed_move(self, axis: int, raises: bool) -> None:
        self.link.send("Q" + self._letter(axis, raises))
