"""A mount that a daemon owns."""

import logging
import secrets
from contextlib import closing
from typing import Any

from mountctl.assembly import limits_digest
from mountctl.config import Config
from mountctl.control.runner import Statuses
from mountctl.control.status import Status
from mountctl.errors import InputError, LinkError
from mountctl.pointing.limits import Limits
from mountctl.telescope.channel import Channel
from mountctl.telescope.client import PATIENCE_S, Client
from mountctl.telescope.commands import Command, Expose, Home, Park, Stop
from mountctl.telescope.job import StopJob
from mountctl.telescope.station import Json

# An exposure first waits for any slew, and a large frame takes time to download.
_BESIDES_THE_EXPOSURE_S = 1200

log = logging.getLogger(__name__)


class Remote(Channel):
    is_remote = True

    def __init__(self, client: Client, config: Config | None = None, timeout_s: float = 10) -> None:
        """`config` is the user's own, if the daemon was found by one."""
        self.url, self.name = client.url, f"the daemon at {client.url}"
        self.info: Json = client.call("info", timeout_s=timeout_s)
        if not isinstance(self.info, dict) or "identity" not in self.info:
            raise LinkError(f"What answers at {client.url} is no mountctl daemon. Check the address.")
        self.has_simulated_clock = bool(self.info.get("simulated_clock"))
        self._is_of_this_release = "simulated_clock" in self.info
        self._client, self._config = client, config
        #: The last job that took the mount through this channel. It is empty while the reply is awaited.
        self._own_job: Json | None = None
        self._begin_a_batch()

    def ask(self, command: Command) -> Any:
        if isinstance(command, Stop):
            return self._stop()
        if not (self._is_of_this_release or isinstance(command, Park)):
            raise InputError(f"An earlier release of mountctl runs {self.name}. Restart it.")
        if command.takes_the_mount:
            return self._take_the_mount(command)
        return self._send(command)

    def status(self) -> Status:
        return Status.from_json(self._client.call("status"))

    def statuses(self) -> Statuses:
        with closing(self._client.events("stream")) as events:
            for fields in events:
                self.require_open()
                yield Status.from_json(fields)

    def job(self, job_id: str) -> Json:
        if self._is_of_this_release:
            return dict(self._client.call(f"jobs/{job_id}"))
        order = dict(self._client.call(f"orders/{job_id}"))
        failure = {"error": order["message"], "exit_code": order["exit_code"]} if order["exit_code"] else None
        return order | {"id": job_id, "failure": failure}

    def interrupt(self) -> None:
        """A program that only watches, or whose order another has replaced, stops nothing."""
        if self._has_the_mount():
            StopJob(self, self._stop()).wait()

    def close(self) -> None:
        self.is_closed = True

    def _has_the_mount(self) -> bool:
        if not self._own_job:
            return self._own_job is not None
        try:
            return bool(self.job(self._own_job["id"])["outcome"] == "running")
        except InputError:  # the daemon has been restarted since
            return False

    def _send(self, command: Command) -> Any:
        timeout_s = command.exposure_s + _BESIDES_THE_EXPOSURE_S if isinstance(command, Expose) else PATIENCE_S
        reply = self._client.call(command.route, command.model_dump(), timeout_s)
        for warning in reply.pop("logged", ()) if isinstance(reply, dict) else ():
            log.warning("%s", warning)
        if self._is_of_this_release:
            return reply
        # An earlier release can still be stopped and parked. Its reply names only the order.
        return reply | {"job": {"id": str(reply["order"]), "order": reply["order"], "outcome": "running"}}

    def _take_the_mount(self, command: Command) -> Any:
        self._compare_limits(must_agree=not isinstance(command, Park | Home))
        before, self._own_job = self._own_job, {}
        try:
            reply = self._send(command)
        except LinkError:  # it may have been carried out
            raise
        except Exception:
            self._own_job = before
            raise
        self._own_job = reply["job"]
        return reply

    def _stop(self) -> Json:
        try:
            reply: Json = self._send(Stop())
        finally:
            self._begin_a_batch()
        self._own_job = None
        return reply

    def _begin_a_batch(self) -> None:
        """The daemon refuses an order that was sent before a stop of the same batch, however late it arrives."""
        self._client.headers["X-Mountctl-Batch"] = secrets.token_hex(8)

    def _compare_limits(self, *, must_agree: bool) -> None:
        """The daemon keeps the limits that it was started with. Others are never dropped without a word."""
        config = self._config
        if config is None or self.info.get("limits") in (None, limits_digest(config)):
            return
        problem = f"The daemon's limits or park position are not those in {config.file or 'the default config'}"
        if must_agree and config.limits != Limits():
            raise InputError(f"{problem}. Restart the daemon with that file, or give this command the daemon's own.")
        log.warning("%s. The daemon's apply.", problem)
