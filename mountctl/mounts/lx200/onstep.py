"""OnStepX, OnStep 4 and OnStep 3."""

from functools import lru_cache
from typing import ClassVar

from mountctl.errors import MountError
from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, Fault, GotoRefusal, OwnLimits, Setup, State
from mountctl.mounts.base.faults import MOTOR_FAULT
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.remedies import Remedy

_FLAGS = codec.matching(rb"n?N?[pIPF][!-\"$-~]*[EKkA][oTW][0-?]{3}#")
_SIDE_PREFERENCE = codec.matching(rb"[EWBA]#")
#: The presets that also store a guide rate, by that rate in multiples of sidereal.
_GUIDE_PRESETS = {0.25: "R0", 0.5: "R1", 1.0: "R2"}
_TYPES: dict[str, MountType] = {"E": "german", "K": "fork", "k": "fork", "A": "altaz"}
_SIDES: dict[str, PierSide] = {"T": "east", "W": "west"}
#: By the last character of its status. Its other codes are for limits that we read, and for its accessories.
_FAULTS = {
    "1": MOTOR_FAULT,
    "3": Fault("a limit switch has tripped", "Move it back from the switch.", prevents_motion=False),
    "?": Fault("its stored settings are damaged", "Check them in its own app.", prevents_motion=False),
}
_SIDEREAL_SECOND_S = 0.99726957


@lru_cache(maxsize=64)  # the flags seldom change
def _state_from(flags: str, kind: MountType) -> State:
    letters = flags[:-5]
    return State(
        slewing="N" not in letters,
        tracking="n" not in letters,
        side=_SIDES.get(flags[-4]) if kind == "german" else None,
        parked="P" in letters,
        guided="G" in letters or "g" in letters,
        fault=_FAULTS.get(flags[-1]),
    )


class OnStep(Lx200Mount):
    dialect: ClassVar[str] = "onstep"
    products: ClassVar[tuple[str, ...]] = ("On-Step", "OnStep")
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon limit", is_a_limit=True),
        "2": GotoRefusal("it is above the mount's overhead limit", is_a_limit=True),
        "3": GotoRefusal("the mount is in standby"),
        "4": GotoRefusal("the mount is parked"),
        "5": GotoRefusal("another goto is running"),
        "6": GotoRefusal("it is outside the mount's limits, or its site and time are not set", is_a_limit=True),
        "7": GotoRefusal("the mount has a hardware fault"),
        "8": GotoRefusal("the mount is already moving"),
    }
    blind_stop: tuple[str, ...] = ("Q", "SXTR,0", "SXTD,0", "Td")
    position_queries = ("GRH", "GDH")
    goto_reply = codec.DIGIT
    date_reply = codec.FLAG
    offset_has_minutes = True
    _faster_presets: ClassVar[dict[str, float]] = {"RC": 0.035, "RM": 0.1, "R7": 0.2}

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 0.4
        generation = self._generation(version)
        self._is_x = generation >= 10
        if generation < 4:
            self.position_queries = "GRa", "GDe"
        self.decimals = 2 if self._is_x else 0
        self.site_has_seconds = self._is_x
        if generation == 4:
            self._try_site_with_seconds("GtH", "GgH")
        flags = link.ask_agreed("GU", _FLAGS) or link.ask("GU", _FLAGS)
        self._require_type(_TYPES[flags[-5]], configured_type)
        is_altaz, guide_rate = self.type == "altaz", self._number("GX90", 0.5)
        # :RG# would overwrite the stored guide rate, so the slowest move is at that rate itself.
        slowest = {_GUIDE_PRESETS.get(guide_rate, "R3"): guide_rate * SIDEREAL_ARCSEC_S / 3600}
        self.move_presets = slowest | self._faster_presets
        self._handset_preset = f"R{flags[-2]}" if flags[-2] in "3456789" or f"R{flags[-2]}" in slowest else None
        self._has_changed_preset = False
        # On an alt-az mount OnStepX applies half of each offset, and pulses only in whole seconds.
        self._offset_gain = 0.5 if is_altaz else 1.0
        tells_side_preference = self.type == "german" and link.ask_agreed("GX96", _SIDE_PREFERENCE) is not None
        self.can = Capabilities(
            max_offset_arcsec_s=1800 * self._offset_gain if self._is_x else 0,
            guide_rate_arcsec_s=0 if self._is_x and is_altaz else guide_rate * SIDEREAL_ARCSEC_S,
            pulses_turn_axes=is_altaz and not self._is_x,
            axis_rates=self._is_x,
            moves_at_any_rate=self._is_x,
            # After :MA#, OnStep 4 chases its last RA and Dec for some seconds.
            altaz_goto="follows sky" if is_altaz and self._is_x else "none",
            chooses_side=tells_side_preference,
            parks=True,
            homes=True,
            refracts=link.ask_agreed("GXEE", codec.matching(rb"\d#?", codec.Shape.BYTE)) not in ("0", "2"),
            slew_rate_deg_s=self._number("GX97", 1.0) or 1.0,
        )
        self._offsets: list[str | None] = [None, None]

    def _generation(self, version: str) -> int:
        """OnStepX counts from 10."""
        major = version.partition(".")[0]
        return int(major) if major.isdecimal() else 10

    def prepare(self) -> None:
        self.link.send("TQ")

    def state(self) -> State:
        return _state_from(self.link.ask("GU", _FLAGS), self.type)

    def first_axis_deg(self) -> float | None:
        if "GX42" not in self._answers:
            self._answers["GX42"] = any(self.link.ask_once("GX42", codec.NUMBER) is not None for _ in range(4))
        if not self._answers["GX42"]:
            return None
        # A moving axis never reads the same twice, so a garbled reply is outvoted instead.
        return sorted(self.link.ask("GX42", codec.NUMBER) for _ in range(3))[1]

    def own_limits(self) -> OwnLimits:
        return OwnLimits(
            altitude=(self._number("Gh", -10), self._number("Go", 80)),
            first_axis=(self._number("GXEe", -180), self._number("GXEw", 180)),
            second_axis=(self._number("GXEC", -90), self._number("GXED", 90)),
            past_meridian=(self._number("GXE9", 0) / 4, self._number("GXEA", 0) / 4) if self.type == "german" else None,
        )

    def has_own_model(self) -> bool:
        # No query says whether a model is active, but with its polar and cone terms at zero there is none.
        return any(self._number(f"GX0{term}", 0) for term in "2345")

    def setup(self) -> Setup:
        setup = super().setup()._replace(is_time_set=self._optional("GX89", codec.FLAG) != "1")
        if self._has_wrong_home(setup.latitude_deg or 0):
            return setup._replace(fault="The mount takes the other hemisphere's pole for its home.")
        return setup

    def set_site(self, latitude_deg: float, longitude_deg: float) -> None:
        super().set_site(latitude_deg, longitude_deg)
        if self._has_wrong_home(latitude_deg):
            self.link.send("hF")  # this redefines home without moving
            self.link.clock.sleep(0.2)

    def _has_wrong_home(self, latitude_deg: float) -> bool:
        """A new latitude does not change the pole at which it believes it started."""
        dec_deg = self.link.ask(self.position_queries[1], codec.LATITUDE).degrees
        return self.type != "altaz" and abs(dec_deg) > 89.99 and dec_deg * latitude_deg < 0

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        preference = self.link.ask_once("GX96", _SIDE_PREFERENCE) if side else None
        if side:
            self.link.ask(f"SX96,{side[0].upper()}", codec.FLAG)
        try:
            super().goto_radec(ra_deg, dec_deg)
        finally:
            if side:
                self.link.ask(f"SX96,{preference or 'B'}", codec.FLAG)

    def goto_altaz(self, az_deg: float, alt_deg: float) -> bool:
        if not self._aim_altaz(az_deg, alt_deg):
            return False
        self._start_goto("MA")
        return True

    def stop(self) -> None:
        self._offsets = [None, None]
        super().stop()
        if self._has_changed_preset and self._handset_preset:
            self.link.send(self._handset_preset)
        self._has_changed_preset = False

    def set_tracking(self, on: bool) -> None:
        self.link.ask("Te" if on else "Td", codec.FLAG)

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        self._set_offset(0, "SXTR,", ra_arcsec_s)
        self._set_offset(1, "SXTD,", dec_arcsec_s)

    def _set_offset(self, axis: int, command: str, arcsec_s: float) -> None:
        value = f"{arcsec_s * _SIDEREAL_SECOND_S / self._offset_gain:z.4f}".rstrip("0").rstrip(".")
        if value != self._offsets[axis]:
            self._set(command + value)
            self._offsets[axis] = value

    def move(self, axis: int, rate_deg_s: float) -> None:
        self._has_changed_preset = True
        if rate_deg_s == 0 or not self.can.moves_at_any_rate:
            super().move(axis, rate_deg_s)
            return
        self._await_pulse()
        self.link.send(f"R{'AE'[axis]}{abs(rate_deg_s):.6f}")
        self.link.send("M" + self._letter(axis, rate_deg_s > 0))

    def park(self) -> bool:
        return self.link.ask_once("hP", codec.FLAG) != "0"

    def unpark(self) -> None:
        self.link.ask_once("hR", codec.FLAG, timeout_s=3)
        if self.state().parked:
            raise MountError("The mount will not unpark. ", Remedy("set_time"), ".")

    def store_park_position(self) -> bool:
        return self.link.ask("hQ", codec.FLAG) == "1"

    def go_home(self) -> None:
        self.set_tracking(True)  # in standby, OnStep 4 ignores it
        self.link.send("hC")
