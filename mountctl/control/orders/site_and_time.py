"""Checking the mount, and telling it where and when it is."""

from contextlib import suppress
from typing import Any

from mountctl.control.checkup import check_up
from mountctl.control.controller import Controller
from mountctl.control.notices import log
from mountctl.control.pose.keeper import PositionLost
from mountctl.control.pose.site_and_time import compare_site_and_time
from mountctl.control.rig import Rig
from mountctl.errors import SafetyError


def examine(controller: Controller, *, fix: bool) -> dict[str, Any]:
    if fix:
        set_site_and_time(controller)
    return check_up(controller.rig)


def set_site_and_time(controller: Controller) -> None:
    if controller.order.is_busy:
        raise SafetyError("The mount is in use. Stop it before setting its site and time.")
    _set(controller.rig)


def set_clock_if_unset(rig: Rig) -> None:
    """A mount that says that it has not been told the time has no clock of its own that ours could spoil."""
    if not rig.keeper.compare_clocks().setup.is_time_set:
        log.info("The mount has no time since it was switched on, so its site and time are being set.")
        _set(rig)


def _set(rig: Rig) -> None:
    rig.mount.set_site_and_time(lambda: compare_site_and_time(rig.mount, rig.site, rig.sidereal).sidereal_error_s)
    rig.read_firmware_limits()  # some depend on the hemisphere
    rig.keeper.note_absence()
    with suppress(PositionLost):  # the status says so
        rig.read()
