"""The one life cycle of whatever moves the mount: it is accepted or refused, runs, and ends once."""

from math import inf
from typing import Any

from mountctl.control.status import Outcome
from mountctl.errors import MountctlError


class Job:
    """An order or a routine. A manual move belongs to the order in hand, and ends with it.

    Whatever may refuse a job does so before the controller begins it, so a refusal disturbs nothing.
    """

    def __init__(self, by: str | None) -> None:
        self.by = by
        #: The controller sets these as it begins the job.
        self.number, self.began_at = 0, -inf
        self.outcome: Outcome = "running"
        self.error: MountctlError | None = None
        self.message: str | None = None

    @staticmethod
    def done(by: str | None, message: str | None = None) -> "Job":
        """For what took no time."""
        job = Job(by)
        job.end("done", message)
        return job

    @property
    def is_running(self) -> bool:
        return self.outcome == "running"

    @property
    def exit_code(self) -> int:
        return self.error.exit_code if self.error else 0

    def end(self, outcome: Outcome, message: str | None = None) -> None:
        if self.is_running:
            self.message, self.outcome = message or self.message, outcome

    def fail(self, error: MountctlError) -> None:
        """A second failure, while the mount is being stopped after the first, is the more urgent news."""
        self.error, self.message = error, str(error)
        self.end("failed")

    def summary(self) -> dict[str, Any]:
        failure = self.error.as_json() if self.error else None
        return {"outcome": self.outcome, "message": self.message, "exit_code": self.exit_code, "failure": failure}
