"""Everything that an Alpaca client can read, taken from the snapshot."""

from typing import Any

from mountctl import __version__
from mountctl.control.order import Order
from mountctl.control.planning.aim import Offset
from mountctl.control.safety.manual import FASTEST_DEG_S
from mountctl.daemon.alpaca.protocol import Code, Parameters, Refusal
from mountctl.daemon.service import Service
from mountctl.mounts.base.facts import Capabilities
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180
from mountctl.sky.times import format_utc

#: Degrees a second for each of Alpaca's seconds of RA per sidereal second.
RA_RATE_UNIT = SIDEREAL_RATE_DEG_S
#: For the sidereal, lunar and solar rates: how fast RA grows, in degrees a second.
TRACKING_RATES = (0.0, SIDEREAL_RATE_DEG_S - 14.685 / 3600, SIDEREAL_RATE_DEG_S - 15 / 3600)
_ABOUT: dict[str, Any] = {
    "name": "mountctl",
    "description": "A mount that is driven by mountctl",
    "driverinfo": f"mountctl {__version__}",
    "driverversion": ".".join(__version__.split(".")[:2]),
    "interfaceversion": 4,
    "supportedactions": [],
    "connecting": False,
}
_DEVICE_STATE = (
    *("Altitude", "AtHome", "AtPark", "Azimuth", "Declination", "IsPulseGuiding", "RightAscension"),
    *("SideOfPier", "SiderealTime", "Slewing", "Tracking", "UTCDate"),
)
_UNKNOWN = ("aperturearea", "aperturediameter", "focallength")


class TelescopeState:
    def __init__(self, service: Service) -> None:
        self.service = service
        #: Whether each client last asked to connect or to disconnect. One that leaves does not cut off the others.
        self.wishes: dict[str, bool] = {}
        self.target: dict[str, float] = {}
        self.rate_offsets = Offset()
        self.tracking_rate = 0
        #: Each program's latest slew or park, until it has been told how that ended, or has called it off.
        self.slews: dict[str, Order] = {}
        #: A slew to an azimuth and altitude is over only when tracking is off again.
        self.direction_slew: Order | None = None

    @property
    def can(self) -> Capabilities:
        mount = self.service.controller.mount
        if not (any(self.wishes.values()) and self.service.status.connected and mount):
            raise Refusal(Code.NOT_CONNECTED, self.service.status.message or "Set Connected first.")
        return mount.can

    @property
    def drift(self) -> Offset:
        """The offsets count only at the sidereal rate."""
        return Offset(TRACKING_RATES[self.tracking_rate], 0.0) if self.tracking_rate else self.rate_offsets

    def read(self, member: str, parameters: Parameters) -> Any:
        """Raises KeyError for a member that does not exist."""
        if member in _ABOUT:
            return _ABOUT[member]
        if member == "connected":
            return self.wishes.get(parameters.program, any(self.wishes.values())) and self.service.status.connected
        if member in ("axisrates", "canmoveaxis"):
            rates = self.axis_rates(parameters.integer("Axis", 0, 2))
            return rates if member == "axisrates" else bool(rates)
        if member == "destinationsideofpier":
            return self._side_for(parameters)
        values = self._values()
        if member not in (*values, *_UNKNOWN, "targetrightascension", "targetdeclination", "devicestate"):
            raise KeyError(member)
        values |= self._abilities()
        if member == "devicestate":
            state = [{"Name": name, "Value": values[name.lower()]} for name in _DEVICE_STATE]
            return [*state, {"Name": "TimeStamp", "Value": values["utcdate"]}]
        if member == "slewing":
            self._raise_if_slew_failed(parameters.program)
        if member == "ispulseguiding" and not values["canpulseguide"]:
            raise Refusal(Code.NOT_IMPLEMENTED, "This mount takes no guide pulses.")
        if member.startswith("target") and member not in self.target:
            raise Refusal(Code.INVALID_OPERATION, "The target has not been set.")
        if member in _UNKNOWN:
            raise Refusal(Code.NOT_IMPLEMENTED, "mountctl knows nothing of the optics.")
        return (values | self.target)[member]

    def axis_rates(self, axis: int) -> list[dict[str, float]]:
        can, mount = self.can, self.service.controller.mount
        if axis == 2 or not (can.manual_moves and mount):
            return []
        if can.moves_at_any_rate:
            return [{"Minimum": 0.0, "Maximum": min(FASTEST_DEG_S, can.slew_rate_deg_s)}]
        return [{"Minimum": speed, "Maximum": speed} for speed in mount.move_presets.values()]

    def _values(self) -> dict[str, Any]:
        status, site, mount = self.service.status, self.service.config.site, self.service.controller.mount
        now = self.service.clock.now()
        age = now - status.time
        ra, dec = status.ra_deg or 0.0, status.dec_deg or 0.0
        drift = self.drift if status.state == "tracking" else Offset()
        return dict.fromkeys(self._abilities(Capabilities())) | {
            "rightascension": (ra + drift.ra * age) % 360 / 15,
            "declination": dec + drift.dec * age,
            "altitude": status.alt_deg,
            "azimuth": status.az_deg,
            "siderealtime": (ra + (status.ha_deg or 0) + SIDEREAL_RATE_DEG_S * age) % 360 / 15,
            "slewing": status.state in ("slewing", "flipping", "parking")
            or status.moving_by_hand
            or self._is_waiting()
            or self._is_coming_to_rest(),
            "athome": status.at_home,
            "atpark": status.state == "parked",
            "ispulseguiding": mount is not None and status.time < mount.pulses.guided_until,
            "tracking": status.mount_tracking is not False and status.state != "parked",
            "trackingrate": self.tracking_rate,
            "trackingrates": list(range(len(TRACKING_RATES))),
            "rightascensionrate": self.rate_offsets.ra / RA_RATE_UNIT,
            "declinationrate": self.rate_offsets.dec * 3600,
            "sideofpier": {"east": 0, "west": 1}.get(status.pier_side or "", -1),
            "alignmentmode": ("altaz", "fork", "german").index(mount.type) if mount else 2,
            "equatorialsystem": 1,
            "doesrefraction": site.pressure_hpa != 0,
            "sitelatitude": site.latitude_deg,
            "sitelongitude": site.longitude_deg,
            "siteelevation": site.elevation_m,
            "slewsettletime": 0,
            "utcdate": format_utc(now),
        }

    def _abilities(self, can: Capabilities | None = None) -> dict[str, Any]:
        can = can or self.can
        has_offsets = can.max_offset_arcsec_s > 0
        return {
            **dict.fromkeys(("canslew", "canslewasync", "cansync", "cansyncaltaz"), True),
            **dict.fromkeys(("canpark", "canunpark", "canfindhome", "cansettracking"), can.switches_tracking),
            **dict.fromkeys(("canslewaltaz", "canslewaltazasync"), can.switches_tracking),
            "cansetpark": can.switches_tracking and not self.service.config.mount.park_axes_deg,
            "cansetguiderates": False,
            **dict.fromkeys(("cansetdeclinationrate", "cansetrightascensionrate"), has_offsets),
            **dict.fromkeys(("guideraterightascension", "guideratedeclination"), can.guide_rate_arcsec_s / 3600),
            "canpulseguide": can.guide_rate_arcsec_s > 0,
            "cansetpierside": can.chooses_side,
        }

    def _is_waiting(self) -> bool:
        status = self.service.status
        return status.state == "waiting" and status.order in [order.number for order in self.slews.values()]

    def _is_coming_to_rest(self) -> bool:
        order, status = self.service.controller.order, self.service.status
        return status.busy and (order is self.direction_slew or (order.ends_a_slew and status.state == "stopped"))

    def _raise_if_slew_failed(self, program: str) -> None:
        """Slewing going false means success, so any other end must come out as an error, once."""
        order = self.slews.get(program)
        if order and not order.is_running:
            del self.slews[program]
            if not order.has_arrived:
                raise Refusal(
                    Code.MOUNT_FAULT, order.message or "The slew was ended by another order before it arrived."
                )

    def _side_for(self, parameters: Parameters) -> int:
        ra_hours, _ = parameters.number("RightAscension", 0, 24), parameters.number("Declination", -90, 90)
        if self.read("alignmentmode", parameters) != 2:
            return -1
        return int(wrap180((self.read("siderealtime", parameters) - ra_hours) * 15) < 0)
