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

_OFFER_OF_A_TRIAL = (
    "This mount cannot tell which way its second axis turns, so you are asked once to watch it turn by 5°.\n"
    "Was it switched on in its home position, and are you watching the front of the tube?"
)


def offer_to_get_ready(config: Config, *, unparks: bool = True) -> None:
    """One question covers the mount's clock, its position and its park. After a no, the command is refused as usual."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return
    with channel_for(config) as channel:
        if channel.is_remote or not is_simulated(config):  # a simulated mount of our own starts afresh
            scope = Telescope(channel)
            _get_ready(scope, config, unparks=unparks)
            _ask_about_the_second_axis(scope)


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
    return False if status.question and _is_yes(("" if status.parked_question else preface) + status.question) else None


def _ask_about_the_second_axis(scope: Telescope) -> None:
    """Offer the small move that shows which way it turns, on a mount that cannot tell."""
    status = scope.status
    remedy = next((remedy for remedy in status.remedies if remedy.name == "try_second_axis"), None)
    if remedy is None or status.busy or status.state == "parked" or not _is_yes(_OFFER_OF_A_TRIAL):
        return
    ways, answer = remedy.arguments["ways"], "again"
    while answer == "again":
        scope.try_second_axis().wait()
        answer = _choice("Which way does the front of the tube now point, compared with home?", *ways, "again")
    if answer in ways:
        scope.confirm_second_axis(answer)
    else:
        click.echo("If it went some other way, check mount.type, and that it was switched on at home.", err=True)


def _choice(question: str, *answers: str) -> str:
    """There is no default, since a guess would do harm. `neither` is always on offer."""
    try:
        return str(click.prompt(question, type=click.Choice([*answers, "neither"], case_sensitive=False), err=True))
    except click.Abort:
        return "neither"


def _is_yes(question: str) -> bool:
    try:
        return click.confirm(printable(question), err=True)
    except click.Abort:  # Ctrl-C or Ctrl-D, which is no reason to exit with 0
        return False
