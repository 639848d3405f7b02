"""Everything that an Alpaca client can set or order. Each `put_` method is the member of that name."""

import asyncio

from mountctl.control import orders
from mountctl.control.order import Order
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import TrackOptions
from mountctl.daemon.alpaca.protocol import Code, Parameters, Refusal
from mountctl.daemon.alpaca.state import RA_RATE_UNIT, TRACKING_RATES, TelescopeState
from mountctl.sky.angles import separation
from mountctl.sky.place import Target
from mountctl.targets.coordinates import FixedPoint, point_at

#: MoveAxis has no end of its own, so it lasts while its client goes on making any request.
LEASE_S = 5.0
_FASTEST_DRIFT_ARCSEC_S = 80
_MOST_CLIENTS = 200
#: Members that are not offered, with the parameter that must still make sense.
_NOT_OFFERED = {
    "doesrefraction": ("DoesRefraction",),
    "guideraterightascension": ("GuideRateRightAscension", 0, 1),
    "guideratedeclination": ("GuideRateDeclination", 0, 1),
    "sitelatitude": ("SiteLatitude", -90, 90),
    "sitelongitude": ("SiteLongitude", -180, 180),
    "siteelevation": ("SiteElevation", -300, 10000),
    "slewsettletime": ("SlewSettleTime", 0, 3600),
    "utcdate": ("UTCDate",),
}
_RAW_COMMANDS = ("commandblind", "commandbool", "commandstring")


class Telescope(TelescopeState):
    async def write(self, member: str, parameters: Parameters) -> None:
        """Raises KeyError for a member that does not exist."""
        if method := getattr(self, f"put_{member}", None):
            await method(parameters)
            return
        if member in _NOT_OFFERED:
            name, *bounds = _NOT_OFFERED[member]
            _ = parameters.number(str(name), *bounds) if bounds else parameters.text(str(name))  # type: ignore[arg-type]
        elif member not in _RAW_COMMANDS:
            raise KeyError(member)
        raise Refusal(Code.NOT_IMPLEMENTED, f"mountctl does not offer {member}.")

    async def put_action(self, parameters: Parameters) -> None:
        raise Refusal(Code.ACTION_NOT_IMPLEMENTED, "There are no actions.")

    async def put_connected(self, parameters: Parameters) -> None:
        await (self.put_connect if parameters.flag("Connected") else self.put_disconnect)(parameters)

    async def put_connect(self, parameters: Parameters) -> None:
        if not self.service.status.connected:
            raise Refusal(Code.MOUNT_FAULT, f"The mount is not connected. {self.service.status.message}")
        self._note_wish(parameters.program, to_connect=True)

    async def put_disconnect(self, parameters: Parameters) -> None:
        self._note_wish(parameters.program, to_connect=False)

    # Slews and syncs

    async def put_targetrightascension(self, parameters: Parameters) -> None:
        self.target["targetrightascension"] = parameters.number("TargetRightAscension", 0, 24)

    async def put_targetdeclination(self, parameters: Parameters) -> None:
        self.target["targetdeclination"] = parameters.number("TargetDeclination", -90, 90)

    async def put_slewtocoordinatesasync(self, parameters: Parameters) -> None:
        self._take_target(parameters)
        await self.put_slewtotargetasync(parameters)

    async def put_slewtotargetasync(self, parameters: Parameters) -> None:
        await self._slew_to(self._target(), TrackOptions(drift=self.drift), parameters)

    async def put_slewtoaltazasync(self, parameters: Parameters) -> None:
        target = _direction(parameters)
        self._require(self.can.switches_tracking)
        self._require_unparked()
        status = self.service.status
        # At the pole, the same direction may be half a turn of the first axis away.
        is_there = separation(target.lon_deg, target.lat_deg, status.az_deg or 0, status.alt_deg or 0) < 0.02
        if is_there and abs(status.dec_deg or 0) > 89:
            self._note_slew(parameters.program, await self.service.stop(parameters.client))
            return
        await self._slew_to(target, TrackOptions(duration_s=0), parameters)
        self.direction_slew = self.slews[parameters.program]

    async def put_slewtocoordinates(self, parameters: Parameters) -> None:
        await self.put_slewtocoordinatesasync(parameters)
        await self._arrival(parameters)

    async def put_slewtotarget(self, parameters: Parameters) -> None:
        await self.put_slewtotargetasync(parameters)
        await self._arrival(parameters)

    async def put_slewtoaltaz(self, parameters: Parameters) -> None:
        await self.put_slewtoaltazasync(parameters)
        await self._arrival(parameters)

    async def put_sideofpier(self, parameters: Parameters) -> None:
        is_west = parameters.integer("SideOfPier", 0, 1)
        self._require(self.can.chooses_side)
        status, order = self.service.status, self.service.controller.order
        here = point_at(status.ra_deg or 0, status.dec_deg or 0, "date")
        target = order.aim.target if order.aim and order.is_running else here
        if status.pier_side != ("east", "west")[is_west]:
            await self._slew_to(target, TrackOptions(side="west" if is_west else "east", drift=self.drift), parameters)

    async def put_synctocoordinates(self, parameters: Parameters) -> None:
        self._take_target(parameters)
        await self.put_synctotarget(parameters)

    async def put_synctotarget(self, parameters: Parameters) -> None:
        await self._sync(self._target())

    async def put_synctoaltaz(self, parameters: Parameters) -> None:
        await self._sync(_direction(parameters))

    async def put_abortslew(self, parameters: Parameters) -> None:
        self._require_unparked()
        await self.service.abort(parameters.client, self.drift)
        for program in (parameters.program, f"{parameters.client} "):  # and those of its calls that had no ClientID
            self.slews.pop(program, None)

    async def put_park(self, parameters: Parameters) -> None:
        self._require(self.can.switches_tracking)
        self._note_slew(
            parameters.program, await self.service.order(lambda controller: orders.park(controller, parameters.client))
        )

    async def put_setpark(self, parameters: Parameters) -> None:
        self._require(self.read("cansetpark", parameters))
        if self.service.status.state != "parked":  # else this is the park position already
            await self.service.order(orders.set_park)

    async def put_findhome(self, parameters: Parameters) -> None:
        self._require_unparked()
        self._require(self.can.switches_tracking)
        order = await self.service.order(lambda controller: orders.home(controller, parameters.client))
        self._note_slew(parameters.program, order)

    async def put_unpark(self, parameters: Parameters) -> None:
        self._require(self.can.switches_tracking)
        await self.service.order(lambda controller: orders.unpark(controller, parameters.client))

    # Tracking, guiding and moving

    async def put_tracking(self, parameters: Parameters) -> None:
        is_on = parameters.flag("Tracking")
        self._require(self.can.switches_tracking)
        if is_on:
            await self.service.order(lambda controller: orders.track_here(controller, self.drift, parameters.client))
        else:
            self.slews.pop(parameters.program, None)
            await self.service.stop(parameters.client)

    async def put_trackingrate(self, parameters: Parameters) -> None:
        rate = parameters.integer("TrackingRate", 0, len(TRACKING_RATES) - 1)
        if self.can and rate != self.tracking_rate:
            self.tracking_rate, self.rate_offsets = rate, Offset()
            await self.service.order(lambda controller: orders.set_drift(controller, self.drift))

    async def put_rightascensionrate(self, parameters: Parameters) -> None:
        limit = _FASTEST_DRIFT_ARCSEC_S / 15
        await self._set_drift(
            self.rate_offsets._replace(ra=parameters.number("RightAscensionRate", -limit, limit) * RA_RATE_UNIT)
        )

    async def put_declinationrate(self, parameters: Parameters) -> None:
        limit = _FASTEST_DRIFT_ARCSEC_S
        await self._set_drift(
            self.rate_offsets._replace(dec=parameters.number("DeclinationRate", -limit, limit) / 3600)
        )

    async def put_pulseguide(self, parameters: Parameters) -> None:
        direction, seconds = parameters.integer("Direction", 0, 3), parameters.integer("Duration", 0, 9999) / 1000
        self._require(self.can.guide_rate_arcsec_s > 0)
        ra_s, dec_s = ((0, seconds), (0, -seconds), (seconds, 0), (-seconds, 0))[direction]
        await self.service.order(lambda controller: orders.guide(controller, ra_s, dec_s))

    async def put_moveaxis(self, parameters: Parameters) -> None:
        axis, _ = parameters.integer("Axis", 0, 2), parameters.number("Rate")
        self._require_unparked()
        self._require(bool(ranges := self.axis_rates(axis)))
        rate = parameters.number("Rate")
        if rate and not any(one["Minimum"] * 0.999 <= abs(rate) <= one["Maximum"] * 1.001 for one in ranges):
            raise Refusal(Code.INVALID_VALUE, f"Rate is {rate:g}. It must be 0, or one of those in AxisRates.")
        by, owner = parameters.client, parameters.program
        await self.service.order(lambda controller: orders.move(controller, axis, rate, by, LEASE_S, owner))

    # Helpers

    def _note_wish(self, client: str, *, to_connect: bool) -> None:
        self.wishes = dict(list(self.wishes.items())[-_MOST_CLIENTS:]) | {client: to_connect}

    def _note_slew(self, program: str, order: Order) -> None:
        self.slews = dict(list(self.slews.items())[-_MOST_CLIENTS:]) | {program: order}

    def _require(self, is_able: bool) -> None:
        if not is_able:
            raise Refusal(Code.NOT_IMPLEMENTED, "This mount cannot do that.")

    def _require_unparked(self) -> None:
        if self.can and self.service.status.state == "parked":
            raise Refusal(Code.PARKED, "The mount is parked. Unpark it first.")

    def _take_target(self, parameters: Parameters) -> None:
        ra, dec = parameters.number("RightAscension", 0, 24), parameters.number("Declination", -90, 90)
        self._require_unparked()
        self.target = {"targetrightascension": ra, "targetdeclination": dec}

    def _target(self) -> Target:
        self._require_unparked()
        if len(self.target) < 2:
            raise Refusal(Code.INVALID_OPERATION, "The target has not been set.")
        return point_at(self.target["targetrightascension"] * 15, self.target["targetdeclination"], "date")

    async def _slew_to(self, target: Target, options: TrackOptions, parameters: Parameters) -> None:
        self._require_unparked()
        self._note_slew(parameters.program, await self.service.track(target, options, parameters.client))

    async def _arrival(self, parameters: Parameters) -> None:
        """Raises as `Slewing` does, if the slew ends in any other way."""
        order = self.slews[parameters.program]
        while self.read("slewing", parameters) or (order.is_running and not order.has_arrived):
            if self.service.status.order != order.number:
                break
            await asyncio.sleep(0.05)
        if not order.has_arrived:
            raise Refusal(Code.MOUNT_FAULT, order.message or "The slew was ended before it arrived.")

    async def _sync(self, target: Target) -> None:
        self._require_unparked()
        adds = self.service.config.pointing.sync_adds_point
        await self.service.order(lambda controller: orders.sync(controller, target, add_point=adds))

    async def _set_drift(self, drift: Offset) -> None:
        self._require(self.can.max_offset_arcsec_s > 0)
        if self.tracking_rate:
            raise Refusal(Code.INVALID_OPERATION, "Rate offsets can be set only at the sidereal rate.")
        await self.service.order(lambda controller: orders.set_drift(controller, drift))
        self.rate_offsets = drift


def _direction(parameters: Parameters) -> FixedPoint:
    return point_at(parameters.number("Azimuth", 0, 360), parameters.number("Altitude", -90, 90), "altaz")
