"""Asking the owner at the terminal, there and then, what a script would be refused for."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

import click

from mountctl.api.tracking import own_runner
from mountctl.assembly import is_simulated
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.runner import Runner
from mountctl.control.status import Status
from mountctl.daemon.client import Client, running_daemon
from mountctl.errors import printable
from mountctl.sky.times import format_local


class _Mount(Protocol):
    def status(self) -> Status: ...
    def has_wrong_clock(self) -> bool: ...
    def set_clock(self) -> None: ...
    def restore(self, *, as_parked: bool) -> None: ...
    def unpark(self) -> None: ...


def offer_to_get_ready(config: Config, *, unparks: bool = True) -> None:
    """One question covers the mount's clock, its position and its park. After a no, the command is refused as usual."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return
    with _reach(config) as mount:
        status = mount.status() if mount else None
        if not (mount and status and status.connected) or status.busy:
            return
        is_clock_wrong = status.position != "known" and mount.has_wrong_clock()
        is_parked = unparks and status.state == "parked"
        if not (is_clock_wrong or is_parked or status.position == "lost"):
            return
        when = f"{format_local(status.time, config.site.timezone)} at {config.site}"
        clock = f"The mount's clock or site is not ours. A yes sets them to {when}.\n" if is_clock_wrong else ""
        if status.position != "lost":
            if not _is_yes(clock + ("The mount is parked. Unpark it, and go on?" if is_parked else "Is that right?")):
                return
            if is_clock_wrong:
                mount.set_clock()
            status, clock, is_clock_wrong = mount.status(), "", False
        if status.position == "lost":
            as_parked = _ask_about_the_position(status, clock)
            if as_parked is None:
                return
            if is_clock_wrong:
                mount.set_clock()
            if unparks:
                mount.unpark()
            mount.restore(as_parked=as_parked)
        if unparks:
            mount.unpark()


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


@contextmanager
def _reach(config: Config) -> Iterator[_Mount | None]:
    """A simulated mount of this command's own starts afresh, so there is nothing to ask about it."""
    with ExitStack() as stack:
        if client := running_daemon(config):
            yield _ThroughDaemon(client)
        else:
            yield None if is_simulated(config) else _Own(stack.enter_context(own_runner(config)))


class _ThroughDaemon:
    def __init__(self, client: Client) -> None:
        self._client = client

    def status(self) -> Status:
        return self._client.status()

    def has_wrong_clock(self) -> bool:
        return bool(self._client.call("doctor", {"fix": False})["trust"] == "refuse")

    def set_clock(self) -> None:
        self._client.call("doctor", {"fix": True})

    def restore(self, *, as_parked: bool) -> None:
        self._client.order("restore", as_parked=as_parked)

    def unpark(self) -> None:
        status = self._client.order("unpark")
        statuses = self._client.statuses()
        while status.busy and status.state != "parked":
            status = next(statuses)


class _Own:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._controller = runner, runner.controller

    def status(self) -> Status:
        return self._controller.publish()

    def has_wrong_clock(self) -> bool:
        return self._controller.rig.keeper.agreement.level == "refuse"

    def set_clock(self) -> None:
        orders.set_site_and_time(self._controller)

    def restore(self, *, as_parked: bool) -> None:
        (orders.restore_as_parked if as_parked else orders.restore)(self._controller)

    def unpark(self) -> None:
        order = orders.unpark(self._controller)
        while order and order.is_busy:
            self._runner.step()
