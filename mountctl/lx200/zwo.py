"""ZWO AM3 and AM5. They are guided by pulses: the units of their custom tracking rate are not documented."""

import re
from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import MountError
from mountctl.kinds import MountType, PierSide
from mountctl.lx200 import codec
from mountctl.lx200.facts import SIDEREAL_ARCSEC_S, Capabilities, OwnLimits, State
from mountctl.lx200.link import Link
from mountctl.lx200.mount import Mount

_FLAGS = codec.matching(rb"[A-Za-z]*[GZ][A-Za-z0-9]*#")
_SIDE = codec.matching(rb"[EWN]#")
_PARKING = codec.matching(rb"[0-3]#")
_SWITCH = codec.matching(rb"[01]#?", codec.Shape.BYTE)
_TAKEN = codec.matching(rb"[01]|e\d+#", codec.Shape.DIGIT_OR_STRING)
_SIDES: dict[str, PierSide] = {"E": "east", "W": "west"}


class Zwo(Mount):
    dialect = "zwo"
    products = ("AM",)
    version_query = "GV"
    goto_errors: ClassVar[dict[str, str]] = {
        "5": "it is below the mount's horizon",
        "6": "it is below the mount's altitude limit",
        "7": "its time and site are not set",
        "13": "it is above the mount's altitude limit",
        "14": "the mount is parked",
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
        tracking = "n" not in flags
        parked = self._tells_park and not tracking and self.link.ask("Gps", _PARKING) == "2"
        return State(
            slewing="N" not in flags and not parked,
            tracking=tracking,
            side=_SIDES.get(self.link.ask("Gm", _SIDE)) if self.type == "german" else None,
            parked=parked,
        )

    def own_limits(self) -> OwnLimits:
        is_limited = self.link.ask_agreed("GLC", _SWITCH) == "1"
        altitude = (self._number("GLL", 0), self._number("GLH", 90)) if is_limited else (0, 90)
        meridian = self.link.ask_agreed("GTa", codec.matching(rb"[01]{2}[+-]\d\d#")) or "00+00"
        limit = int(meridian[2:])
        return OwnLimits(altitude, past_meridian=(0, limit if meridian[1] == "1" else min(limit, 0)))

    def set_tracking(self, on: bool) -> None:
        self.link.ask("Te" if on else "Td", _TAKEN)

    def park(self) -> bool:
        if not self._parks_level:
            self.link.send("hP")
        return not self._parks_level

    def unpark(self) -> None:
        self.link.ask_once("Spu", codec.FLAG)
        if self.state().parked:
            raise MountError("The mount will not unpark. Unpark it from its app or handset.")
