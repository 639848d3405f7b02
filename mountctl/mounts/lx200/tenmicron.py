"""10micron. It is guided by pulses: no source that we could read settles the signs of its rate offsets."""

from typing import ClassVar

from mountctl.kinds import MountType
from mountctl.mounts.base.facts import Capabilities, Fault, GotoRefusal, OwnLimits, State
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount

_STATUS = codec.matching(rb"(\d|1[01]|9[89])#")
_SIDE = codec.matching(rb"(East|West)#")
_TRACKING, _SLEWING, _PARKED = ("0", "9", "10"), ("2", "3", "4", "6"), "5"
_FAULTS = {
    "8": Fault("it is too cold for its motors to run", "Wait until it is warmer."),
    "9": Fault("it is outside its tracking limits", "Go to a target inside them.", prevents_motion=False),
    "11": Fault("it has found an inconsistency, and waits for leave to move", "Check it, and confirm on its keypad."),
    "98": Fault("it does not know its own state", "See what its keypad says.", prevents_motion=False),
    "99": Fault("it has an error", "See what its keypad says."),
}


class TenMicron(Lx200Mount):
    dialect = "10micron"
    products = ("10micron",)
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon limit", is_a_limit=True),
        "2": GotoRefusal("it is above the mount's high limit", is_a_limit=True),
        "3": GotoRefusal("the mount cannot slew now"),
        "4": GotoRefusal("the mount is parked"),
        "5": GotoRefusal("it is on a side of the pier that the mount's limits forbid", is_a_limit=True),
    }
    blind_stop = ("Q", "AL")
    date_reply = codec.FLAG
    site_has_seconds = longitude_is_signed = True
    decimals = 1

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 0.5
        self._require_type("altaz" if " AZ" in product else "german", configured_type)
        self.can = Capabilities(
            guide_rate_arcsec_s=self._number("Ggui", 7.5),
            altaz_goto="fixed" if self.type == "altaz" else "none",
            parks=True,
            refracts=link.ask_agreed("GREF", codec.FLAG) != "0",
            slew_rate_deg_s=self._number("GMs", 4) or 4,
        )

    def prepare(self) -> None:
        self.link.send("U2")
        self.link.send("TQ")

    def state(self) -> State:
        status = self.link.ask("Gstat", _STATUS)
        is_west = self.type == "german" and self.link.ask("pS", _SIDE) == "West"
        return State(
            slewing=status in _SLEWING,
            tracking=status in _TRACKING,
            side=("west" if is_west else "east") if self.type == "german" else None,
            parked=status == _PARKED,
            fault=_FAULTS.get(status),
        )

    def own_limits(self) -> OwnLimits:
        low, high = sorted((self._number("Go", 0), self._number("Gh", 90)))
        past = self._number("Glmt", 0)
        return OwnLimits((low, high), past_meridian=(past, past))

    def has_own_model(self) -> bool:
        return self._number("getalst", 0) > 1

    def goto_altaz(self, az_deg: float, alt_deg: float) -> bool:
        if not self._aim_altaz(az_deg, alt_deg):
            return False
        self._start_goto("MA")
        return True

    def set_tracking(self, on: bool) -> None:
        self.link.send("AP" if on else "AL")

    def park(self) -> bool:
        self.link.send("KA")
        return True

    def unpark(self) -> None:
        self.link.send("PO")
