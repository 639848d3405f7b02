"""The commands' way through a running daemon."""

import logging
import signal
from collections.abc import Generator, Sequence
from pathlib import Path

from mountctl.cli.common import Interruption
from mountctl.config import Config
from mountctl.control.status import Status
from mountctl.daemon.client import Client, error_for, running_daemon
from mountctl.errors import InputError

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
            return
        yield status
        if status.order == order and not status.busy:
            if status.exit_code:
                raise error_for(status.exit_code, status.message or "The order failed.")
            return
