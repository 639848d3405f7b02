"""Astro-Physics GTO. It is guided by pulses: no source settles the sense of its Dec rate on each side of the pier."""

from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import SafetyError
from mountctl.kinds import MountType
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, Fault, GotoRefusal, State
from mountctl.mounts.base.faults import LOW_VOLTAGE, MOTOR_FAULT, STALL
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount

_VERSION = codec.matching(rb"(VCP[ -\"$-~]+|[A-Z]\d?)#")
_STATUS = codec.matching(rb"[!-\"$-~]{11,20}#")
_SIDE = codec.matching(rb"(East|West)#")
_GUIDE_RATES = {"0": 0.25, "1": 0.5, "2": 1.0}  # times sidereal, as in :RG0# to :RG2#
_AT_A_LIMIT = "Move it back inside its limits."
#: By the eleventh character of its status: a digit up to the GTOCP3, and a letter after it.
_FAULTS = {
    "0": None,
    **dict.fromkeys("1Z", STALL),
    **dict.fromkeys("2Y", LOW_VOLTAGE),
    **dict.fromkeys("4X", Fault("a servo has a fault", MOTOR_FAULT.remedy)),
    **dict.fromkeys("NS", Fault("it is at its declination limit", _AT_A_LIMIT, prevents_motion=False)),
    **dict.fromkeys("EW", Fault("it is at its right ascension limit", _AT_A_LIMIT, prevents_motion=False)),
    "z": Fault("its motors have been cut by the kill function", "Find out why, and switch it off and on."),
}


class AstroPhysics(Lx200Mount):
    dialect = "astrophysics"
    version_query = "V"
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon", is_a_limit=True),
    }
    # Its :RG commands would change the guide rate, and :RS sets the speed of gotos.
    move_presets = MappingProxyType({"RC0": 0.05, "RC1": 0.267})
    blind_stop = ("Q", "RT9")
    sync_command = "CMR"  # :CM# would redefine the pier side
    date_reply = None
    site_has_seconds = offset_has_minutes = offset_has_seconds = True
    max_pulse_s = 0.999

    @classmethod
    def answers_without_a_name(cls, link: Link) -> bool:
        return any(link.ask_once(cls.version_query, _VERSION) for _ in range(3))

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, "Astro-Physics GTO", version, configured_type)
        link.timeout_s = 1.0
        self._require_type("german", configured_type)
        self._side: str | None = None
        self.lacks("Gr")
        status = self._optional("GOS", _STATUS)  # from chip S on
        self._tells_status = status is not None
        guide_rate = _GUIDE_RATES.get(status[6], 1.0) if status else 1.0
        self.can = Capabilities(
            guide_rate_arcsec_s=guide_rate * SIDEREAL_ARCSEC_S, parks=self._tells_status, slew_rate_deg_s=4.0
        )

    def prepare(self) -> None:
        self.link.send("U")  # for good: it is no toggle here

    def state(self) -> State:
        self._side = self._optional("pS", _SIDE)
        state = State(side=None if self._side is None else "west" if self._side == "West" else "east")
        if not self._tells_status:
            return state
        status = self.link.ask("GOS", _STATUS)
        is_parked = status[0] == "P"
        unknown = Fault(f"it has the fault {status[10]!r}", "See its manual for that code.", prevents_motion=False)
        return state._replace(
            slewing=status[3] != "0",
            tracking=status[1] != "9" and not is_parked,
            parked=is_parked,
            fault=_FAULTS.get(status[10], unknown),
        )

    def require_manual_move(self, axis: int) -> None:
        """No source says which commands a reversal acts on, so it cannot be allowed for."""
        status = self.link.ask_agreed("GOS", _STATUS) if self._tells_status else None
        reversals = (status or "")[11:13].ljust(2, "0")  # chip S does not tell
        if reversals[axis] != "0":
            raise SafetyError(
                f"The mount's {('east and west', 'north and south')[axis]} buttons are reversed, so a move could go "
                "the wrong way. Undo that on its keypad, or use a goto."
            )

    def set_tracking(self, on: bool) -> None:
        self.link.send("RT2" if on else "RT9")

    def _letter(self, axis: int, raises: bool) -> str:
        """North and south name senses of turning, which a flip reverses."""
        return super()._letter(axis, raises != (axis == 1 and self._side == "West"))

    def _pulse_command(self, axis: int, raises: bool, milliseconds: int) -> str:
        return f"M{self._letter(axis, raises)}{milliseconds:03}"

    def park(self) -> bool:
        self.link.send("KA")
        return True

    def unpark(self) -> None:
        self.link.send("PO")
