"""Going to targets, moving about on them, and taking pictures."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Literal

from pydantic import Field

from mountctl.config.nodes import Node
from mountctl.config.plan import Slot, read_plan
from mountctl.control import orders
from mountctl.control.planning.plan import TrackOptions
from mountctl.errors import InputError
from mountctl.routines.plan import PlanRun
from mountctl.sky.place import Target
from mountctl.sky.times import DAY_S, format_local
from mountctl.sky.typed_times import read_time
from mountctl.telescope.commands.base import Command, Seconds, TargetText
from mountctl.telescope.station import Json, Request, Station

LONGEST_EXPOSURE_S = 3600
# A refusal names the next chance if there is one within a year. But the mount is not left waiting for weeks.
_SEARCH_DAYS, _LONGEST_WAIT_S = 400, 3 * DAY_S
_HOLD_S = 0.7
_DIRECTIONS = {"west": (0, 1), "east": (0, -1), "north": (1, 1), "south": (1, -1)}


class _Looking(Command):
    takes_the_mount = True

    centre: bool = Field(False, description="With the camera, and again after a flip.")
    hold: bool = Field(False, description="Centre it, and keep it centred.")

    def _options(self, station: Station) -> TrackOptions:
        if self.centre or self.hold:
            station.controller.eye.open().camera.check()
        return TrackOptions(centre=self.centre or self.hold, hold=self.hold)


class Track(_Looking):
    """Slew to a target and follow it."""

    route = "track"

    target: TargetText
    duration_s: Seconds | None = Field(None, ge=0, description="From arrival on the target. Text such as 1h30 will do.")
    until: str | None = Field(None, max_length=60, description="When to stop, such as 23:30, +2h or an ISO 8601 time.")
    wait: bool = Field(False, description="If it is not yet within the limits, wait for it: three days at most.")
    pier_side: Literal["east", "west"] | None = None

    def run(self, request: Request) -> Json:
        return self.start_on(request.station.find(self.target), request)

    def start_on(self, target: Target, request: Request, at_least_s: float = 0) -> Json:
        station = request.station
        now = station.controller.clock.now()
        until = read_time(self.until, station.config.site.timezone, now) if self.until else inf
        if until <= now:
            raise InputError(
                f"The time to stop, {format_local(until, station.config.site.timezone)}, has passed. Give a later one."
            )
        options = replace(
            self._options(station),
            duration_s=inf if self.duration_s is None else self.duration_s,
            until=until,
            wait=self.wait,
            side=self.pier_side,
            start_by=now + _LONGEST_WAIT_S,
            search_days=_SEARCH_DAYS,
            at_least_s=at_least_s,
        )
        return request.track(target, options)


class Plan(_Looking):
    """Run a night's plan. Any later order ends it."""

    route = "plan"

    plan: str = Field(min_length=1, description="The text of a plan file.")
    name: str = Field("The plan", max_length=4096, description="What messages call it.")

    def run(self, request: Request) -> Json:
        return self.start_on(self.slots(request.station), request)

    def slots(self, station: Station) -> list[Slot]:
        now = station.controller.clock.now()
        return read_plan(Node.parse(self.plan, Path(self.name)), station.config.site.timezone, now)

    def start_on(self, slots: Sequence[Slot], request: Request) -> Json:
        station = request.station
        return request.begin(PlanRun(station.controller, slots, station.find, request.by, self._options(station)))


class Shift(Command):
    """Aim off the target by a further amount."""

    route = "shift"

    right_arcsec: float = Field(0, ge=-7200, le=7200, description="West, or in azimuth.")
    up_arcsec: float = Field(0, ge=-7200, le=7200, description="North, or in altitude.")

    def run(self, request: Request) -> Json:
        return request.order(
            lambda controller: orders.shift(controller, self.right_arcsec / 3600, self.up_arcsec / 3600)
        )


class ShiftPass(Command):
    """Move further along and across a satellite's track."""

    route = "shift-pass"

    time_s: float = Field(0, ge=-60, le=60, description="Positive if the satellite is early.")
    cross_track_arcsec: float = Field(0, ge=-7200, le=7200, description="To the left of its direction of travel.")

    def run(self, request: Request) -> Json:
        return request.order(
            lambda controller: orders.shift_pass(controller, self.time_s, self.cross_track_arcsec / 3600)
        )


class Move(Command):
    """Move by hand for 0.7 s. Repeat it to keep moving."""

    route = "move"

    direction: Literal["north", "south", "east", "west"] = Field(description="On alt-az: up, down, left and right.")
    rate_deg_s: float = Field(ge=0, le=2, description="0 ends the move.")

    def run(self, request: Request) -> Json:
        axis, sense = _DIRECTIONS[self.direction]
        rate_deg_s, by = sense * self.rate_deg_s, str(request.by)
        request.do(lambda controller: orders.move(controller, axis, rate_deg_s, by, _HOLD_S, is_repeated=True))
        return request.station.controller.status.as_json()


class Expose(Command):
    """Take a picture, once any slew has ended and the tube has settled. The reply is a FITS file."""

    route = "expose"

    exposure_s: Seconds = Field(gt=0, le=LONGEST_EXPOSURE_S)

    def run(self, request: Request) -> bytes:
        station = request.station
        finder = station.controller.eye.open(solves=False)
        words = finder.settings.command
        if words and not any(blank in word for word in words for blank in ("{exposure_s}", "{exposure_us}")):
            raise InputError("camera.command is not told how long to expose. Put {exposure_s} or {exposure_us} in it.")
        from mountctl.telescope import cards  # it needs packages that the plain install lacks

        exposing = request.do(lambda _: station.shutter.open(finder.camera, self.exposure_s, request.is_unwanted))
        exposed = exposing.result()
        return cards.as_fits(finder.fetch(exposed.fetch), exposed, self.exposure_s, station.config.site)
