"""Stopping, parking and going home."""

from mountctl.control import orders
from mountctl.telescope.commands.base import Command
from mountctl.telescope.station import Json, Request


class Stop(Command):
    """Stop all motion, ahead of any order that is waiting."""

    route = "stop"

    def run(self, request: Request) -> Json:
        return request.station.reply(request.station.runner.stop(request.by).result())


class Park(Command):
    """Go to the park position by a safe route, and take no more orders until unparked."""

    route = "park"
    takes_the_mount = True

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.park(controller, request.by))


class Unpark(Command):
    """Take orders again. Nothing moves."""

    route = "unpark"

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.unpark(controller, request.by))


class SetPark(Command):
    """Make the present pose the park position."""

    route = "set-park"

    clear: bool = False

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.set_park(controller, clear=self.clear))


class Home(Command):
    """Go to the pose in which the mount is switched on."""

    route = "home"
    takes_the_mount = True

    def run(self, request: Request) -> Json:
        return request.order(lambda controller: orders.home(controller, request.by))
