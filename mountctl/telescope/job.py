"""What every order returns: something to wait on."""

from contextlib import closing
from typing import Any

from mountctl.api.arguments import AnyDuration, unless_endless
from mountctl.control.runner import Statuses
from mountctl.control.status import Outcome, Status
from mountctl.errors import MountctlError, NotParked, Superseded, WaitTimeout
from mountctl.sky.times import format_duration
from mountctl.telescope.channel import Channel
from mountctl.telescope.station import Json


class Job:
    """An order that the mount has accepted. It goes on whether or not anyone waits for it."""

    def __init__(self, channel: Channel, reply: Json, name: str = "stop") -> None:
        self._channel, self._name = channel, name
        self._summary: Json = reply["job"]
        self._order, self._routine = self._summary.get("order"), self._summary.get("routine")

    def wait(self, timeout_s: AnyDuration | None = None) -> Status:
        """Wait until its goal is reached on the mount, and return the status: on target and settled, or parked.

        Raises what the job failed with; `Superseded` if a stop or another order came first; and `WaitTimeout`, a
        `TimeoutError`, after so long on the mount's clock. The job goes on after a timeout.
        """
        return self._wait(timeout_s, to_the_end=False)

    def wait_for_end(self, timeout_s: AnyDuration | None = None) -> Status:
        """Like `wait`, but until the job has ended: for tracking, when its duration is over."""
        return self._wait(timeout_s, to_the_end=True)

    def statuses(self) -> Statuses:
        """Each status from now until it has ended. Raises if it has failed."""
        with self._channel.in_use():
            self._refresh()
            with closing(self._channel.statuses()) as statuses:
                for status in statuses:
                    yield status
                    if not self._is_busy(status):
                        break
            if failure := self._refresh(even_if_ended=True).get("failure"):
                raise MountctlError.from_json(failure)

    @property
    def outcome(self) -> Outcome:
        """`running`, `done`, `superseded` or `failed`."""
        outcome: Outcome = self._refresh()["outcome"]
        return outcome

    @property
    def summary(self) -> dict[str, Any]:
        """Its `outcome` and `message`; and the slots of a plan, the model of a model run or the polar advice."""
        return {key: value for key, value in self._refresh().items() if key != "id"}

    def __repr__(self) -> str:
        try:
            return f"<Job: {self._name}, {self.outcome}>"
        except MountctlError:
            return f"<Job: {self._name}>"

    def _wait(self, timeout_s: AnyDuration | None, *, to_the_end: bool) -> Status:
        patience_s, began = unless_endless(timeout_s), None
        with closing(self.statuses()) as statuses:
            for status in statuses:
                began = began or status.time
                if self._has_reached_its_goal(status) and not to_the_end:
                    return status
                if patience_s is not None and self._is_busy(status) and status.time - began >= patience_s:
                    raise WaitTimeout(
                        f"The mount is still {status.state} after {format_duration(patience_s)}. "
                        "The job goes on: wait longer, or stop it."
                    )
        return self._at_the_end(status)

    def _refresh(self, *, even_if_ended: bool = False) -> Json:
        """A job that has ended may yet fail, while the mount is being stopped after it."""
        is_told = self._order is None and self._routine is None
        if not is_told and (even_if_ended or self._summary["outcome"] == "running"):
            self._summary = self._channel.job(self._summary["id"])
        return self._summary

    def _is_busy(self, status: Status) -> bool:
        if self._routine is not None:
            return bool(status.routine == self._routine)
        return status.order == self._order and status.busy

    def _has_reached_its_goal(self, status: Status) -> bool:
        """Only tracking does so before it ends."""
        return status.order == self._order and status.settled

    def _at_the_end(self, status: Status) -> Status:
        """Raises if a job that has ended without failing is no success."""
        if self.outcome != "superseded":
            return status
        newer = f"A newer order, from {status.ordered_by}," if status.ordered_by else "A newer order"
        raise Superseded(self._summary["message"] or f"{newer} has taken over. Give this one again if you want it.")


class ParkJob(Job):
    def _at_the_end(self, status: Status) -> Status:
        """A roof may be closed next, so what counts is how the mount stands now."""
        if status.state != "parked":
            raise NotParked
        return status


class StopJob(Job):
    def _at_the_end(self, status: Status) -> Status:
        """Another stop is as good as this one."""
        if self.outcome != "superseded":
            return status
        with self._channel.in_use(), closing(self._channel.statuses()) as statuses:
            while status.busy and status.state in ("stopped", "parked"):
                status = next(statuses)
        if status.state not in ("stopped", "parked"):
            who = status.ordered_by or "this program"
            raise Superseded(f"The stop was followed by an order from {who}. End that program, and stop again.")
        return status
