"""TeenAstro. It is guided by pulses: its Dec rate offset works only after a change to its stored settings."""

from types import MappingProxyType
from typing import ClassVar

from mountctl.errors import MountError
from mountctl.kinds import MountType
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, GotoRefusal, OwnLimits, State
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.lx200.site_and_clock import ClockSpelling

_STATUS = codec.matching(rb"[GPA][TN][HP012]#")
_TYPES: dict[str, MountType] = {"G": "german", "P": "fork", "A": "altaz"}
_SIDE = codec.matching(rb"[EW]##", codec.Shape.TWO_MARKS)
_BARS = codec.matching(rb"\x7f?#")


class TeenAstro(Lx200Mount):
    dialect = "teenastro"
    products = ("TeenAstro",)
    goto_errors: ClassVar[dict[str, GotoRefusal]] = {
        "1": GotoRefusal("it is below the mount's horizon limit", is_a_limit=True),
        "4": GotoRefusal("the mount is parked"),
        "5": GotoRefusal("another goto is running"),
        "6": GotoRefusal("it is outside the mount's limits", is_a_limit=True),
        "7": GotoRefusal("the mount is already moving"),
        "8": GotoRefusal("it is above the mount's overhead limit", is_a_limit=True),
        "9": GotoRefusal("the mount has no motors set up"),
        ";": GotoRefusal("a motor or its driver has a fault"),
        "<": GotoRefusal("the mount has stopped at its altitude limit"),
        "=": GotoRefusal("the mount has stopped at a limit switch"),
        ">": GotoRefusal("the mount has stopped at its first axis's limit"),
        "?": GotoRefusal("the mount has stopped at its second axis's limit"),
        "@": GotoRefusal("the mount has stopped at its limit under the pole"),
        "A": GotoRefusal("the mount has stopped at its meridian limit"),
    }
    move_presets = MappingProxyType({"RG": 0.004, "RC": 0.017, "RM": 0.067, "RS": 0.267})
    blind_stop = ("Q", "Td")
    position_queries = ("GRL", "GDL")
    position_replies = (codec.DEGREES, codec.DEGREES)
    target_queries = ("GrL", "GdL")
    target_replies = (codec.DEGREES, codec.DEGREES)
    goto_reply = codec.matching(rb"[0-A]", codec.Shape.BYTE)
    clock_spellings = (ClockSpelling(),)
    site_is_costly_to_set = True

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 0.5
        self._require_type(_TYPES[(link.ask_agreed("GW", _STATUS) or link.ask("GW", _STATUS))[0]], configured_type)
        self._try_site_with_seconds("Gtf", "Ggf")
        self._is_south = (self.site()[0] or 0) < 0
        self.can = Capabilities(
            guide_rate_arcsec_s=self._number("GXR0", 1) * SIDEREAL_ARCSEC_S,
            pulses_turn_axes=self.type == "altaz",
            keeps_side=self.type == "german",
            parks=True,
            homes=True,
            refracts=False,  # it is off as shipped, and a ninth of the true amount when on
            slew_rate_deg_s=(self._number("GXRX", 600) or 600) * SIDEREAL_ARCSEC_S / 3600,
        )

    @property
    def home_azimuth_deg(self) -> float:
        """It faces the equator."""
        return 0.0 if self._is_south else 180.0

    def prepare(self) -> None:
        self.link.send("TQ")

    def state(self) -> State:
        status, slewing = self.link.ask("GW", _STATUS), bool(self.link.ask("D", _BARS))
        is_west = self.type == "german" and self.link.ask("Gm", _SIDE)[0] == "W"
        return State(
            slewing=slewing,
            tracking=status[1] == "T",
            side=("west" if is_west else "east") if self.type == "german" else None,
            parked=status[2] == "P",
        )

    def first_axis_deg(self) -> float | None:
        """It counts from home, and in the south an equatorial mount counts backwards."""
        # A moving axis never reads the same twice, so a garbled reply is outvoted instead.
        angle = sorted(self.link.ask("GXP1", codec.AXIS_ANGLE).degrees for _ in range(3))[1]
        if self.type == "altaz":
            return self.home_azimuth_deg + angle
        return (90 if self.type == "german" else 0) + (-angle if self._is_south else angle)

    def own_limits(self) -> OwnLimits:
        altitude = self._number("Gh", -10), min(90, self._number("Go", 90))
        if self.type == "german":
            under_pole_deg = self._number("GXLU", 120) * 1.5  # told in tenths of an hour
            past_meridian = self._number("GXLE", 0) / 4, self._number("GXLW", 0) / 4
            return OwnLimits(altitude, (-under_pole_deg, under_pole_deg), past_meridian=past_meridian)
        middle = self.home_azimuth_deg if self.type == "altaz" else 0.0
        # However wide its limits are, its gotos and syncs take the wrap within half a turn of home.
        low, high = max(self._number("GXLA", -1800) / 10, -180), min(self._number("GXLB", 1800) / 10, 180)
        return OwnLimits(altitude, (middle + low, middle + high))

    def set_site(self, latitude_deg: float, longitude_deg: float) -> None:
        try:
            super().set_site(latitude_deg, longitude_deg)
        except MountError as error:
            raise MountError(error, " A TeenAstro takes a new site only at home or parked.") from None
        self._is_south = latitude_deg < 0

    def set_time(self, hours_ahead: float, spelling: ClockSpelling | None = None) -> None:
        clock = self.link.clock
        self._set("SG" + codec.format_utc_offset(round(hours_ahead, 1), with_minutes=False))
        clock.sleep(1 - clock.now() % 1)  # the command carries whole seconds
        self._set(f"SXT2,{round(clock.now())}")

    def set_tracking(self, on: bool) -> None:
        self.link.ask("Te" if on else "Td", codec.FLAG)

    def _letter(self, axis: int, raises: bool) -> str:
        """In the south it reverses both axes of an equatorial mount."""
        return super()._letter(axis, raises != (self._is_south and self.type != "altaz"))

    def _target_commands(self, ra_deg: float, dec_deg: float) -> list[tuple[str, str]]:
        return [(f"SrL{round(ra_deg, 6) % 360:010.6f}", f"SdL{dec_deg:+010.6f}")]

    def park(self) -> bool:
        return self.link.ask_once("hP", codec.FLAG) != "0"

    def unpark(self) -> None:
        self.link.ask_once("hR", codec.FLAG)

    def store_park_position(self) -> bool:
        return self.link.ask("hQ", codec.FLAG) == "1"

    def go_home(self) -> None:
        self.link.ask_once("hC", codec.FLAG)
