"""An ASCOM driver on an Alpaca server, with the faults that real ones have."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qsl

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed
from mountctl.simulator.device import Device
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.http import Requests, response
from mountctl.simulator.j2000 import to_date, to_j2000

_NOT_IMPLEMENTED, _BAD_VALUE, _PARKED, _NOT_NOW, _DRIVERS_OWN = 0x400, 0x401, 0x408, 0x40B, 0x500
_DEVICE = "/api/v1/telescope/0/"
_ABILITIES = (
    *("canslew", "canslewasync", "cansync", "canpark", "canunpark", "cansetpark", "canpulseguide", "canmoveaxis"),
    *("cansettracking", "cansetrightascensionrate", "cansetdeclinationrate"),
)
#: North, south, east and west: the axis and the sense of each pulse.
_PULSES = (1, 1), (1, -1), (0, -1), (0, 1)
#: `slewing` stays false for so long after a goto has begun, and again before the goto's refinement.
_SLEWING_LAGS_S, _PAUSE_S = 0.6, 1.2


@dataclass
class Quirks:
    """Where drivers differ. The defaults are an awkward choice among them."""

    is_j2000: bool = False
    #: What a positive `moveaxis` does to hour angle or azimuth, and to the second axis; as a multiple of the rate.
    move_gains: Pair = (-1.0, 1.0)
    #: What the offsets do to RA, and to the second axis.
    offset_gains: Pair = (1.0, 1.0)
    #: If so, the second axis's rates turn its shaft the same way on both sides of the pier.
    ignores_the_side: bool = True
    #: If so, it answers nothing from the order to park until it is parked.
    park_blocks: bool = False
    #: How often it asks its mount for the position, which it gives as it is in between.
    refresh_s: float = 0.0
    abort_starts_tracking: bool = False


class _Refusal(Exception):
    """Its arguments are Alpaca's error number, and the driver's words."""


class AlpacaServer(Device):
    """It works out the pier side from the hour angle, and lets a move run on through `abortslew`.

    While it is disconnected it takes every order and does nothing, and gives the position that it last had.
    """

    needs_dialect = "alpaca"
    url = "alpaca://127.0.0.1:{}/0"

    def __init__(self, hardware: Hardware, time: float) -> None:
        self.quirks = Quirks()
        #: Members that give this value whatever is true, or that are refused with these words if it is an exception.
        self.overrides: dict[str, Any] = {}
        #: Its words, if it cannot connect to its mount.
        self.connecting_fails = ""
        self._stale, self._refreshed_at = (0.0, 0.0), 0.0
        super().__init__(hardware, time)
        self.park_axes = self.home_axes
        self.connected = True  # until it restarts

    def power_up(self) -> None:
        super().power_up()
        self.connected, self.tracking_rate = False, 0
        self.drive.on_arrival = self._arrived
        self._offsets, self._goto_at, self._requests = [0.0, 0.0], 0.0, Requests()

    # Requests

    def receive(self, data: bytes, time: float) -> list[bytes]:
        self.drive.advance(time)
        if not (request := self._requests.completed_by(data)):
            return []
        was_parking, reply = self.parking, response(*self._respond(*request))
        return [] if self.quirks.park_blocks and (was_parking or self.parking) else [reply]

    def _respond(self, method: str, path: str, form: str) -> tuple[str, str]:
        if not path.startswith(_DEVICE):
            return "400 Bad Request", "There is no such device."
        member = path.removeprefix(_DEVICE)
        self.history.append(f"{method} {member}")
        try:
            if isinstance(override := self.overrides.get(member), Exception):
                raise _Refusal(_DRIVERS_OWN, str(override))
            if method == "PUT":
                self._put(member, dict(parse_qsl(form)))
            value = self._get(member) if method == "GET" else None
        except _Refusal as refusal:
            return "200 OK", json.dumps({"ErrorNumber": refusal.args[0], "ErrorMessage": refusal.args[1]})
        except (KeyError, ValueError, IndexError):
            return "400 Bad Request", "A parameter is missing or cannot be read."
        return "200 OK", f'{{"Value":{json.dumps(value)},"ErrorNumber":0,"ErrorMessage":""}}'

    def _get(self, member: str) -> Any:
        if member in self.overrides:
            return self.overrides[member]
        drive = self.drive
        match member:
            case "rightascension":
                return self._position()[0] / 15 % 24
            case "declination":
                return self._position()[1]
            case "slewing":
                is_turning = drive.slewing and any(motor.state(drive.time)[1] for motor in drive.motors)
                return drive.moving or (is_turning and drive.time > self._goto_at + _SLEWING_LAGS_S)
            case "connected":
                return self.connected
            case "tracking":
                return drive.tracking
            case "atpark":
                return self.parked
            case "ispulseguiding":
                return drive.pulsing
        return self._setting(member)

    def _setting(self, member: str) -> Any:
        drive = self.drive
        settings = dict.fromkeys(_ABILITIES, True) | {
            "name": "Simulated ASCOM driver",
            "interfaceversion": 3,
            "alignmentmode": ("altaz", "fork", "german").index(self.hardware.type),
            "equatorialsystem": 2 if self.quirks.is_j2000 else 1,
            "doesrefraction": self.refracts,
            "axisrates": [{"Minimum": 0.0, "Maximum": self.hardware.slew_rate_deg_s}],
            "guideraterightascension": self.guide_rate,
            "guideratedeclination": self.guide_rate,
            "trackingrate": self.tracking_rate,
            "sideofpier": int(drive.hadec()[0] < 0),
            "sitelatitude": drive.latitude,
            "sitelongitude": drive.longitude,
            "siderealtime": drive.sidereal() / 15,
            "utcdate": f"{datetime.fromtimestamp(drive.time + drive.clock_error_s, UTC):%Y-%m-%dT%H:%M:%S.%f}Z",
        }
        if member not in settings:
            raise _Refusal(_NOT_IMPLEMENTED, f"{member} is not implemented.")
        return settings[member]

    def _put(self, member: str, form: dict[str, str]) -> None:
        if member == "connected" and self.connecting_fails:
            raise _Refusal(_DRIVERS_OWN, self.connecting_fails)
        if member == "connected":
            self.connected = _flag(form["Connected"])
        elif not (order := getattr(self, f"put_{member}", None)):
            raise _Refusal(_NOT_IMPLEMENTED, f"{member} is not implemented.")
        elif self.parked and not member.startswith(("site", "utc", "park", "unpark")):
            raise _Refusal(_PARKED, "The telescope is parked.")
        elif self.connected:
            order(form)

    # Coordinates

    def _position(self) -> Pair:
        if self.connected and self.drive.time >= self._refreshed_at + self.quirks.refresh_s:
            self._refreshed_at = self.drive.time
            self._stale = to_j2000(*self.drive.radec(), self.drive.time) if self.quirks.is_j2000 else self.drive.radec()
        return self._stale

    def _target(self, form: dict[str, str]) -> Pair:
        if not self.drive.tracking:
            raise _Refusal(_NOT_NOW, "Tracking is off.")
        ra, dec = _number(form["RightAscension"], 0, 24 - 1e-12) * 15, _number(form["Declination"], -90, 90)
        return to_date(ra, dec, self.drive.time) if self.quirks.is_j2000 else (ra, dec)

    @property
    def _second_sense(self) -> int:
        return -1 if self.quirks.ignores_the_side and self.drive.west else 1

    # Orders

    def put_slewtocoordinatesasync(self, form: dict[str, str]) -> None:
        self._goto(*self._target(form))

    def put_synctocoordinates(self, form: dict[str, str]) -> None:
        self._sync(*self._target(form))

    def put_abortslew(self, _: dict[str, str]) -> None:
        if not self.drive.moving:
            self.drive.halt()
        if self.quirks.abort_starts_tracking:
            self.drive.track(True)

    def put_tracking(self, form: dict[str, str]) -> None:
        self.drive.track(_flag(form["Tracking"]))

    def put_trackingrate(self, form: dict[str, str]) -> None:
        self.tracking_rate = int(_number(form["TrackingRate"], 0, 1))
        self._apply_offsets()

    def put_rightascensionrate(self, form: dict[str, str]) -> None:
        self._offsets[0] = _number(form["RightAscensionRate"], -100, 100) * SIDEREAL_DEG_S
        self._apply_offsets()

    def put_declinationrate(self, form: dict[str, str]) -> None:
        self._offsets[1] = _number(form["DeclinationRate"], -1500, 1500) / 3600
        self._apply_offsets()

    def put_pulseguide(self, form: dict[str, str]) -> None:
        axis, sense = _PULSES[int(_number(form["Direction"], 0, 3))]
        if self.drive.slewing:
            raise _Refusal(_NOT_NOW, "The telescope is slewing.")
        self.drive.pulse(axis, sense * self.guide_rate, _number(form["Duration"], 0, 1e6) / 1000)

    def put_moveaxis(self, form: dict[str, str]) -> None:
        fastest = self.hardware.slew_rate_deg_s
        axis, rate = int(_number(form["Axis"], 0, 1)), _number(form["Rate"], -fastest, fastest)
        if rate and self.drive.slewing:
            raise _Refusal(_NOT_NOW, "The telescope is slewing.")
        self.drive.move(axis, rate * self.quirks.move_gains[axis] * (self._second_sense if axis else 1) or None)

    def put_park(self, _: dict[str, str]) -> None:
        if not (self.parked or self.parking):
            self.drive.track(False)
            self.parking, self._goto_at = True, self.drive.time
            self.drive.goto([Stage(lambda _: self.park_axes, _PAUSE_S)])

    def put_unpark(self, _: dict[str, str]) -> None:
        self.parked = False

    def put_setpark(self, _: dict[str, str]) -> None:
        self.park_axes = self.drive.axes()

    def put_sitelatitude(self, form: dict[str, str]) -> None:
        self.drive.latitude = _number(form["SiteLatitude"], -90, 90)

    def put_sitelongitude(self, form: dict[str, str]) -> None:
        self.drive.longitude = _number(form["SiteLongitude"], -180, 180)

    def put_utcdate(self, form: dict[str, str]) -> None:
        self.drive.clock_error_s = datetime.fromisoformat(form["UTCDate"]).timestamp() - self.drive.time

    # Another client

    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        if not self.parked:
            self.drive.track(True)
            self._goto(ra_deg, dec_deg)

    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        if not self.parked:
            self._sync(ra_deg, dec_deg)

    def handset_stop(self, time: float) -> None:
        self.drive.advance(time)
        self.drive.halt()

    # The mount

    def _goto(self, ra: float, dec: float) -> None:
        """To where the target was at the start, on the side that suits its hour angle; and then after it."""
        drive, is_german, began = self.drive, self.hardware.type == "german", self.drive.time
        west, near = is_german and signed(drive.sidereal() - ra) < 0, 90 if is_german else drive.axes()[0]

        def goal(time: float) -> Pair:
            return drive.axes_for(ra, dec, time, west=west, near=near)

        self.parking, self._goto_at = False, began
        drive.goto([Stage(lambda _: goal(began), _PAUSE_S), Stage(goal)])

    def _sync(self, ra: float, dec: float) -> None:
        drive = self.drive
        drive.sync(drive.axes_for(ra, dec, drive.time, west=drive.west, near=drive.axes()[0]))

    def _apply_offsets(self) -> None:
        """At the lunar rate they do nothing."""
        (ra, dec), (ra_gain, dec_gain) = self._offsets, self.quirks.offset_gains
        lunar = [SIDEREAL_DEG_S - 14.685 / 3600, 0.0]
        self.drive.offsets = lunar if self.tracking_rate else [ra * ra_gain, dec * dec_gain * self._second_sense]
        self.drive.track(self.drive.tracking)

    def _arrived(self) -> None:
        self.parked, self.parking = self.parked or (self.parking and self.is_at(self.park_axes)), False


def _flag(text: str) -> bool:
    return {"true": True, "false": False}[text.lower()]


def _number(text: str, low: float, high: float) -> float:
    if not low <= float(text) <= high:
        raise _Refusal(_BAD_VALUE, f"{text} is out of range.")
    return float(text)
