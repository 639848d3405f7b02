"""Losmandy Gemini. It is parked by a goto, because its own flag for that stays set after it wakes."""

from types import MappingProxyType
from typing import ClassVar

from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, GotoRefusal, State
from mountctl.mounts.base.faults import STALL
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount

_MOTION = codec.matching(rb"[SCGTN!]", codec.Shape.BYTE)
_SIDE = codec.matching(rb"[EW]#")
_GUIDE_RATE = codec.matching(rb"0\.\d+[@-\xbf]#")
_TRACKING_OFF, _TRACKING_ON, _SIDEREAL_RATE = ">191:", ">192:", ">131:"


class Gemini(Lx200Mount):
    dialect = "gemini"
    products = ("Losmandy", "Gemini")
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon", is_a_limit=True),
        "5": GotoRefusal("the mount is not aligned"),
        "6": GotoRefusal("it is outside the mount's limits", is_a_limit=True),
        "7": GotoRefusal("the mount is parked: wake it from its handset"),
    }
    # The speed of its :RM# is the user's to set, and as high as that of a goto.
    move_presets = MappingProxyType({"RG": 0.002, "RC": 0.084})
    blind_stop = ("Q", _TRACKING_OFF)
    offset_step_h = 1.0
    max_pulse_s = 3.0  # Level 4 wraps a longer one

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 1.0
        self._require_type("german", configured_type)
        self._is_in_goto = False
        rate = link.ask_agreed("<150:", _GUIDE_RATE)
        self.can = Capabilities(
            chooses_side=True, guide_rate_arcsec_s=(float(rate[:-1]) if rate else 0.5) * SIDEREAL_ARCSEC_S
        )

    def state(self) -> State:
        motion = self.link.ask("Gv", _MOTION)
        # A goto ends at the centring speed, and a short one never exceeds it. So does a manual move.
        self._is_in_goto = motion == "S" or (motion == "C" and self._is_in_goto)
        return State(
            slewing=self._is_in_goto,
            guided=motion in "CG" and not self._is_in_goto,
            tracking=motion not in "N!",
            side="west" if self.link.ask("Gm", _SIDE) == "W" else "east",
            fault=STALL if motion == "!" else None,
        )

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        """:MS# keeps the pier side for as long as it can, and :MM# changes it if it can."""
        self._aim(ra_deg, dec_deg)
        self._start_goto("MS" if side in (None, self.state().side) else "MM")
        self._is_in_goto = True

    def set_tracking(self, on: bool) -> None:
        if on:
            self.link.send(_SIDEREAL_RATE)  # a park leaves it at the rate for things on the ground
        self.link.send(_TRACKING_ON if on else _TRACKING_OFF)
