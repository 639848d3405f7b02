"""Where commands are carried out. A script's own telescope and the daemon each have one, so they cannot differ."""

import secrets
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from mountctl.api.arguments import Sources, library_for
from mountctl.background import in_background
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.job import Job
from mountctl.control.notices import log
from mountctl.control.order import Order
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.routine import Routine
from mountctl.control.runner import Runner
from mountctl.errors import InputError, MountctlError
from mountctl.sky.place import Target
from mountctl.telescope.shutter import Shutter

T = TypeVar("T")
Json = dict[str, Any]
_JOBS_KEPT = 100


class Station:
    def __init__(self, config: Config, runner: Runner, sources: Sources = (), *, opens_files: bool = False) -> None:
        """Unless it `opens_files`, a target is never taken for a file's name, since it may come from the network."""
        self.config = config
        self.runner = runner
        self.controller = runner.controller
        self.library = library_for(config, sources)
        self.shutter = Shutter(self.controller)
        self._opens_files = opens_files
        self._jobs: deque[tuple[str, Job]] = deque(maxlen=_JOBS_KEPT)
        runner.after_tick += [self.shutter.step, self._reload_model]

    def find(self, target: str) -> Target:
        return self.library.find(target, may_be_file=self._opens_files)

    def reply(self, job: Job) -> Json:
        """The status, and the job that a command has led to. No other run of the daemon uses the job's id."""
        job_id = next((job_id for job_id, known in list(self._jobs) if known is job), None)
        if job_id is None:
            job_id = secrets.token_hex(8)
            self._jobs.append((job_id, job))
        return self.controller.status.as_json() | {"job": {"id": job_id} | job.summary()}

    def job(self, job_id: str) -> Json:
        for known_id, job in list(self._jobs):
            if known_id == job_id:
                return {"id": job_id} | job.summary()
        raise InputError(
            f"That job is not among the last {_JOBS_KEPT}, or the daemon has been restarted since. Give it again."
        )

    def _reload_model(self) -> None:
        try:
            orders.reload_model(self.controller)
        except MountctlError as error:
            log.warning("%s The model in use stays as it was.", error)


class Request:
    """One command on its way. It has a thread of its own, and a place in the line from the moment that it came in."""

    def __init__(self, station: Station, by: str | None) -> None:
        self.station = station
        self.by = by
        #: Set once nobody waits for the reply.
        self.is_unwanted = threading.Event()
        self._ticket = station.runner.ticket()

    def start(self, work: Callable[["Request"], T]) -> Future[T]:
        return in_background(lambda: work(self))

    def do(self, carry_out: Callable[[Controller], T]) -> T:
        """Have the mount's thread do something, and wait for that. Raises if a stop or an order has come since."""
        return self.station.runner.submit(carry_out, self._ticket).result()

    def order(self, give: Callable[[Controller], Order | None]) -> Json:
        """What begins no order is done at once."""
        return self.station.reply(self.do(give) or Job.done(self.by))

    def track(self, target: Target, options: TrackOptions) -> Json:
        return self.station.reply(self.station.runner.submit_target(target, options, self.by, self._ticket).result())

    def begin(self, routine: Routine) -> Json:
        return self.station.reply(self.do(lambda controller: controller.begin_routine(routine)))
