"""ZWO AM3 and AM5. They are guided by pulses: the units of their custom tracking rate are not documented."""

import re
from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import MountError, SafetyError
from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, GotoRefusal, OwnLimits, State
from mountctl.mounts.base.faults import LOW_VOLTAGE, STALL
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.remedies import Remedy

_FLAGS = codec.matching(rb"[A-Za-z]*[GZ][A-Za-z0-9]*#")
_SIDE = codec.matching(rb"[EWN]#")
_PARKING = codec.matching(rb"[0-3]#")
_SWITCH = codec.matching(rb"[01]#?", codec.Shape.BYTE)
_TAKEN = codec.matching(rb"[01]|e\d+#", codec.Shape.DIGIT_OR_STRING)
_SIDES: dict[str, PierSide] = {"E": "east", "W": "west"}
#: By the letters of its status, the gravest first.
_FAULTS = {
    "S": STALL._replace(cause="its first axis has stalled"),
    "s": STALL._replace(cause="its second axis has stalled"),
    "L": LOW_VOLTAGE,
}


class Zwo(Lx200Mount):
    dialect = "zwo"
    products = ("AM",)
    version_query = "GV"
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "3": GotoRefusal("another goto is running"),
        "4": GotoRefusal("the mount is already moving"),
        "5": GotoRefusal("it is below the mount's horizon", is_a_limit=True),
        "6": GotoRefusal("it is below the mount's altitude limit", is_a_limit=True),
        "7": GotoRefusal("its time and site are not set"),
        "8": GotoRefusal("it is beyond the mount's meridian limit", is_a_limit=True),
        "13": GotoRefusal("it is above the mount's altitude limit", is_a_limit=True),
        "14": GotoRefusal("the mount is parked"),
    }
    starts_parked = has_summer_time_flag = True
    # Its lettered presets jump from 1× to 720×, so the numbered ones are used: 0.5×, 8× and 60×.
    move_presets = MappingProxyType({"R1": 0.002, "R5": 0.033, "R7": 0.25})
    blind_stop = ("Q", "Td")
    goto_reply = codec.matching(rb"0|e\d+#", codec.Shape.ZERO_OR_STRING)
    date_reply = codec.FLAG
    offset_has_minutes = site_has_seconds = longitude_is_signed = True
    max_pulse_s = 3.0

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 0.5
        # Before 1.8.1 its own park position is level with the horizon.
        self._parks_level = bool(version) and [int(part) for part in re.findall(r"\d+", version)] < [1, 8, 1]
        self._require_type("altaz" if "Z" in (link.ask_agreed("GU", _FLAGS) or "") else "german", configured_type)
        self._tells_park = link.ask_agreed("Gps", _PARKING) is not None  # from firmware 1.1.9
        #: While it goes home in order to park: how many stops had been sent when that began.
        self._stops_before_parking: int | None = None
        self.can = Capabilities(
            guide_rate_arcsec_s=self._number("Ggr", 0.5) * SIDEREAL_ARCSEC_S,
            parks=self.type == "german" and self._tells_park,
            slew_rate_deg_s=(self._number("GRl", 720) or 720) * SIDEREAL_ARCSEC_S / 3600,
        )

    def prepare(self) -> None:
        self.link.send("TQ")
        self.link.drain()  # a parked one refuses it

    def state(self) -> State:
        flags = self.link.ask("GU", _FLAGS)
        is_about_to_park = self._park_once_home(flags)
        tracking = "n" not in flags
        parked = self._tells_park and not tracking and self.link.ask("Gps", _PARKING) == "2"
        return State(
            slewing=("N" not in flags or is_about_to_park) and not parked,
            tracking=tracking,
            side=_SIDES.get(self.link.ask("Gm", _SIDE)) if self.type == "german" else None,
            parked=parked,
            fault=next((fault for letter, fault in _FAULTS.items() if letter in flags), None),
        )

    def own_limits(self) -> OwnLimits:
        is_limited = self.link.ask_agreed("GLC", _SWITCH) == "1"
        altitude = (self._number("GLL", 0), self._number("GLH", 90)) if is_limited else (0, 90)
        meridian = self.link.ask_agreed("GTa", codec.matching(rb"[01]{2}[+-]\d\d#")) or "00+00"
        limit = int(meridian[2:])
        return OwnLimits(altitude, past_meridian=(0, limit if meridian[1] == "1" else min(limit, 0)))

    def set_tracking(self, on: bool) -> None:
        answer = self.link.ask("Te" if on else "Td", _TAKEN)
        if on and (refusal := self.goto_errors.get(answer[1:])) and not self.state().tracking:
            error = SafetyError if refusal.is_a_limit else MountError
            raise error(f"The mount will not track: {refusal.reason}. ", Remedy("doctor"), ".")

    def park(self) -> bool:
        """It is parked from its home, so it goes there first."""
        if self._parks_level:
            return False
        self._stops_before_parking = self.link.stops_sent
        if not self._park_once_home(self.link.ask("GU", _FLAGS)):
            self.link.send("hC")
        return True

    def _park_once_home(self, flags: str) -> bool:
        """Whether the order to park has just been sent."""
        is_due = self._stops_before_parking == self.link.stops_sent and "H" in flags and "N" in flags
        if is_due:
            self._stops_before_parking = None
            self.link.send("hP")
        return is_due

    def unpark(self) -> None:
        self.link.ask_once("Spu", codec.FLAG)
        if self.state().parked:
            raise MountError("The mount will not unpark. Unpark it from its app or handset.")
