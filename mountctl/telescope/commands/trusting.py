"""Checking the mount, and telling it where it points."""

from typing import Literal

from pydantic import Field

from mountctl.api.camera import check_camera
from mountctl.api.update import ages
from mountctl.control import orders
from mountctl.control.job import Job
from mountctl.errors import InputError
from mountctl.routines.locating import Locate
from mountctl.sky.angles import format_small
from mountctl.telescope.commands.base import Command, TargetText
from mountctl.telescope.station import Json, Request


class Doctor(Command):
    """The report of `mountctl doctor`."""

    route = "doctor"

    fix: bool = Field(False, description="Set the mount's site and time.")
    camera: bool = Field(False, description="Check the camera and the solvers too. It takes no frame.")

    def run(self, request: Request) -> Json:
        config = request.station.config
        report = request.do(lambda controller: orders.examine(controller, fix=self.fix))
        camera = check_camera(config) if self.camera and config.camera else None
        return report | {"download_ages_s": ages(config), "camera": camera}


class Sync(Command):
    """Declare that the tube is on a target."""

    route = "sync"

    target: TargetText
    force: bool = False
    add_point: bool | None = Field(None, description="Add a point to the model. Default: pointing.sync_adds_point.")

    def run(self, request: Request) -> Json:
        station = request.station
        target = station.find(self.target)
        adds = station.config.pointing.sync_adds_point if self.add_point is None else self.add_point
        off_deg = request.do(lambda controller: orders.sync(controller, target, force=self.force, add_point=adds))
        message = f"Synced on {target.name}. The mount was {format_small(off_deg * 3600)} off."
        return station.reply(Job.done(request.by, message))


class Restore(Command):
    """Vouch for a position that is lost or uncertain."""

    route = "restore"

    pier_side: Literal["east", "west"] | None = None
    first_axis_deg: float | None = Field(None, description="Roughly, counting the turns of the cables.")
    as_parked: bool = Field(False, description="The tube has not moved since it was parked and switched off.")
    camera: bool = Field(False, description="Find it from two solved frames.")

    def run(self, request: Request) -> Json:
        by, names_a_pose = request.by, self.pier_side is not None or self.first_axis_deg is not None
        if self.as_parked + self.camera + names_a_pose > 1:
            raise InputError("The park position and the camera each settle the whole position. Give one, and no more.")
        if self.camera:
            return request.begin(Locate(request.station.controller, by))
        if self.as_parked:
            return request.order(lambda controller: orders.restore_as_parked(controller, by))
        return request.order(lambda controller: orders.restore(controller, by, self.pier_side, self.first_axis_deg))


class TrySecondAxis(Command):
    """Turn the second axis 5° from home, for the owner to see which way it goes."""

    route = "try-second-axis"
    takes_the_mount = True

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.try_second_axis(controller, request.by))


class ConfirmSecondAxis(Command):
    """Say which way the front of the tube went in that move."""

    route = "confirm-second-axis"

    way: Literal["west", "east", "up", "down"]

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.confirm_second_axis(controller, self.way))
