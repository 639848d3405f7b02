"""Asking the owner at the terminal, there and then, what a script would be refused for."""

import sys

import click

from mountctl.assembly import is_simulated
from mountctl.config import Config
from mountctl.control.status import Status
from mountctl.errors import printable
from mountctl.sky.times import format_local
from mountctl.telescope.connecting import channel_for
from mountctl.telescope.telescope import Telescope


def offer_to_get_ready(config: Config, *, unparks: bool = True) -> None:
    """One question covers the mount's clock, its position and its park. After a no, the command is refused as usual."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return
    with channel_for(config) as channel:
        if channel.is_remote or not is_simulated(config):  # a simulated mount of our own starts afresh
            _get_ready(Telescope(channel), config, unparks=unparks)


def _get_ready(scope: Telescope, config: Config, *, unparks: bool) -> None:
    status = scope.status
    if not status.connected or status.busy:
        return
    is_clock_wrong = status.position != "known" and scope.doctor(camera=False)["trust"] == "refuse"
    is_parked = unparks and status.state == "parked"
    if not (is_clock_wrong or is_parked or status.position == "lost"):
        return
    when = f"{format_local(status.time, config.site.timezone)} at {config.site}"
    clock = f"The mount's clock or site is not ours. A yes sets them to {when}.\n" if is_clock_wrong else ""
    if status.position != "lost":
        if not _is_yes(clock + ("The mount is parked. Unpark it, and go on?" if is_parked else "Is that right?")):
            return
        if is_clock_wrong:
            scope.doctor(fix=True, camera=False)
        status, clock, is_clock_wrong = scope.status, "", False
    if status.position == "lost":
        as_parked = _ask_about_the_position(status, clock)
        if as_parked is None:
            return
        if is_clock_wrong:
            scope.doctor(fix=True, camera=False)
        if unparks:
            scope.unpark().wait()
        scope.restore(as_parked=as_parked)
    if unparks:
        scope.unpark().wait()


def _ask_about_the_position(status: Status, clock: str) -> bool | None:
    """Whether the tube is as it was parked, or as the mount says. None if it is neither."""
    preface = f"mountctl cannot be sure where the tube is. Look at the telescope.\n{clock}"
    if status.parked_question and _is_yes(preface + status.parked_question):
        return True
    return False if _is_yes(("" if status.parked_question else preface) + (status.question or "")) else None


def _is_yes(question: str) -> bool:
    try:
        return click.confirm(printable(question), err=True)
    except click.Abort:  # Ctrl-C or Ctrl-D, which is no reason to exit with 0
        return False
