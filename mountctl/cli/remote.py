"""The commands' way through a running daemon."""

import logging
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from math import inf
from pathlib import Path

from mountctl.cli.common import Interruption
from mountctl.config import Config
from mountctl.config.plan import PARK, Slot
from mountctl.control.status import Status
from mountctl.daemon.client import Client, error_for, running_daemon
from mountctl.errors import InputError, SafetyError
from mountctl.sky.times import format_utc

log = logging.getLogger(__name__)


def daemon_for(config: Config, trace: Path | None = None, sources: Sequence[Path] = ()) -> Client | None:
    client = running_daemon(config)
    if client and trace:
        raise InputError("The daemon owns the line. Give --trace to `mountctl daemon` instead.")
    known = {source.resolve() for source in config.sources}
    if client and (unknown := [source for source in sources if source.resolve() not in known]):
        raise InputError(
            f"The daemon opens only the files in its config. Add {unknown[0]} to `sources:` and restart it."
        )
    return client


def follow(client: Client, accepted: Status, interruption: Interruption) -> Generator[Status, None, None]:
    """The statuses of an order, until it ends. Ctrl-C stops the mount; any other ending leaves the daemon at work."""
    yield accepted
    order, was_stopped = accepted.order, False
    for status in client.statuses():
        if interruption.signal_number == signal.SIGINT and not was_stopped:
            order, was_stopped = client.order("stop").order, True
        elif interruption.is_set() and not was_stopped:
            return
        if status.order > order:
            log.info("A newer order, from %s, has taken over.", status.ordered_by)
            interruption.set()
            return
        yield status
        if status.order == order and not status.busy:
            if status.exit_code:
                raise error_for(status.exit_code, status.message or "The order failed.")
            return


def pass_shifter(client: Client) -> Callable[[tuple[float, float]], None]:
    def shift(by: tuple[float, float]) -> None:
        with suppress(SafetyError):  # the pass has just ended
            client.order("shift-pass", time_s=by[0], cross_track_arcsec=by[1])

    return shift


class RemoteOperator:
    """Gives a plan's orders to the daemon."""

    def __init__(self, client: Client, interruption: Interruption) -> None:
        self._client = client
        self._interruption = interruption

    def idle(self) -> Iterator[Status]:
        return self._client.statuses()

    def carry_out(self, slot: Slot) -> Generator[Status, None, None]:
        if slot.target.lower() == PARK:
            accepted = self._client.order("park")
        else:
            until, duration_s = (
                format_utc(slot.end) if slot.end < inf else None,
                slot.duration_s if slot.duration_s < inf else None,
            )
            accepted = self._client.order("track", target=slot.target, wait=True, until=until, duration_s=duration_s)
        yield from follow(self._client, accepted, self._interruption)
