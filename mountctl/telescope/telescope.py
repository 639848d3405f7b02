"""Everything that can be asked of one telescope."""

import os
from contextlib import closing
from types import TracebackType
from typing import Any, Self

from mountctl.api.arguments import (
    AnyAngle,
    AnyDuration,
    AnyTarget,
    When,
    arcseconds_from,
    degrees_from,
    path_from,
    seconds_from,
    target_text,
    time_text,
    unless_endless,
)
from mountctl.clock import Clock
from mountctl.control.runner import Statuses
from mountctl.control.status import State, Status
from mountctl.errors import MountctlError, SafetyError
from mountctl.files import read_text
from mountctl.kinds import PierSide
from mountctl.routines.modelling import USUAL_POINTS
from mountctl.sky.quantities import SECONDS, number_in
from mountctl.telescope import commands
from mountctl.telescope.channel import Channel
from mountctl.telescope.job import Job, ParkJob, StopJob
from mountctl.telescope.picture import Picture

# A pause at the meridian is shorter than this. A target that is further off is not worth holding a script up for.
_LONGEST_PAUSE_S = 3 * 3600


class Telescope:
    """What `mountctl.connect` returns. An order raises if it is refused, and else returns a `Job` at once."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    # Watching

    @property
    def is_remote(self) -> bool:
        """Whether a daemon has the mount, and goes on when this program ends."""
        return self._channel.is_remote

    @property
    def status(self) -> Status:
        """Where the mount points and what it is doing, as of its last tick."""
        return self._channel.status()

    def statuses(self) -> Statuses:
        """The present status and those that follow, at least one a second, without end."""
        with self._channel.in_use():
            yield from self._channel.statuses()

    def sleep(self, duration_s: AnyDuration) -> Status:
        """Let time pass on the mount's clock, which may be a simulated one. Returns the status."""
        seconds = seconds_from(duration_s)
        with self._channel.in_use():
            if not self._channel.has_simulated_clock:
                Clock().sleep(seconds)
                return self.status
            with closing(self._channel.statuses()) as statuses:
                ends_at = (status := next(statuses)).time + seconds
                while status.time < ends_at:
                    status = next(statuses)
            return status

    def doctor(self, *, fix: bool = False, camera: bool = True) -> dict[str, Any]:
        """The report of `mountctl doctor --json`. With `fix`, the mount is told its site and the time."""
        return dict(self._ask(commands.Doctor.of(fix=fix, camera=camera)))

    # Observing

    def track(
        self,
        target: AnyTarget,
        *,
        duration_s: AnyDuration | None = None,
        until: When = None,
        wait: bool = False,
        pier_side: PierSide | None = None,
        centre: bool = False,
        hold: bool = False,
    ) -> Job:
        """Slew to a target and follow it: for `duration_s` from arrival, `until` a time, or until the next order.

        With `wait`, a target that is not yet within the limits is waited for. `centre` and `hold` use the camera.
        """
        command = commands.Track.of(
            target=target_text(target),
            duration_s=unless_endless(duration_s),
            until=None if until is None else time_text(until),
            wait=wait,
            pier_side=pier_side,
            centre=centre,
            hold=hold,
        )
        return Job(self._channel, self._ask(command), f"track {command.target}")

    def run_plan(self, file: str | os.PathLike[str], *, centre: bool = False, hold: bool = False) -> Job:
        """Run a plan file. Its goal is its end."""
        text = read_text(path_from(file), limit_mb=1)
        return self._order(commands.Plan.of(plan=text, name=os.fspath(file), centre=centre, hold=hold))

    def shift(self, right_arcsec: AnyAngle = 0, up_arcsec: AnyAngle = 0) -> Job:
        """Aim off the target by a further amount: west and north, or on an alt-az mount in azimuth and altitude."""
        command = commands.Shift.of(right_arcsec=arcseconds_from(right_arcsec), up_arcsec=arcseconds_from(up_arcsec))
        try:
            return self._order(command)
        except SafetyError:  # a script cannot know when a flip, a pause or a correcting goto comes
            self._wait_out("waiting", "slewing", "flipping")
        return self._order(command)

    def shift_pass(self, time_s: float = 0, cross_track_arcsec: AnyAngle = 0) -> Job:
        """Take a satellite to be earlier by so many seconds, and so much further to the left of its track."""
        time_s, cross_track_arcsec = number_in(SECONDS, time_s), arcseconds_from(cross_track_arcsec)
        return self._order(commands.ShiftPass.of(time_s=time_s, cross_track_arcsec=cross_track_arcsec))

    def expose(self, exposure_s: AnyDuration) -> Picture:
        """Take a picture, once any slew or pause has ended and the tube has settled."""
        command = commands.Expose.of(exposure_s=seconds_from(exposure_s))
        self._wait_out("waiting")  # here, since no request can be kept open for so long
        return Picture(self._ask(command))

    # Resting

    def stop(self) -> Job:
        """Stop all motion, tracking included, and end any plan."""
        return StopJob(self._channel, self._ask(commands.Stop()))

    def park(self) -> Job:
        """Go to the park position by a safe route. The mount then refuses to move until it is unparked."""
        return ParkJob(self._channel, self._ask(commands.Park()), "park")

    def unpark(self) -> Job:
        """Let a parked mount take orders again. It does not move."""
        return self._order(commands.Unpark())

    def set_park(self, *, clear: bool = False) -> Job:
        """Make the present pose the park position; or with `clear`, park facing the pole again."""
        return self._order(commands.SetPark.of(clear=clear))

    def home(self) -> Job:
        """Go to the pose in which the mount is switched on."""
        return self._order(commands.Home())

    # Aligning

    def sync(self, target: AnyTarget, *, force: bool = False, add_point: bool | None = None) -> Job:
        """Declare that the tube is centred on a target. One over 5° away takes `force`."""
        return self._order(commands.Sync.of(target=target_text(target), force=force, add_point=add_point))

    def restore(
        self,
        *,
        pier_side: PierSide | None = None,
        first_axis_deg: AnyAngle | None = None,
        as_parked: bool = False,
        camera: bool = False,
    ) -> Job:
        """Vouch for a position that is lost or uncertain, or have the `camera` find it. Nothing moves."""
        first_deg = None if first_axis_deg is None else degrees_from(first_axis_deg)
        command = commands.Restore.of(pier_side=pier_side, first_axis_deg=first_deg, as_parked=as_parked, camera=camera)
        return self._order(command)

    def try_second_axis(self) -> Job:
        """Turn the second axis 5° from home, on a mount that cannot tell which way that goes. Watch the tube."""
        return self._order(commands.TrySecondAxis.of())

    def confirm_second_axis(self, way: str) -> Job:
        """Say where the front of the tube went: `west` or `east` on a German mount, or else `up` or `down`."""
        return self._order(commands.ConfirmSecondAxis.of(way=way))

    def align_auto(self, points: int = USUAL_POINTS) -> Job:
        """Build a pointing model with the camera. The job's summary has the model."""
        return self._order(commands.ModelRun.of(points=points))

    def align_next(self, skip: list[str] | None = None) -> Job:
        """Track the bright star that would help the model most, other than those to `skip`."""
        return self._order(commands.NextStar.of(skip=skip or []))

    def align_add(self) -> dict[str, Any]:
        """Save the target being tracked, which has been centred, as a point. Returns the `points` and the `model`."""
        return dict(self._ask(commands.AddPoint()))

    def polar(self, dec_deg: AnyAngle | None = None, *, once: bool = False) -> Job:
        """Find the polar axis with the camera, and unless `once`, follow it. The job's summary has the advice."""
        return self._order(commands.Polar.of(dec_deg=None if dec_deg is None else degrees_from(dec_deg), once=once))

    # Leaving

    def close(self, *, stop: bool = False) -> None:
        """A mount that this program drives is stopped. A daemon goes on with our last order, unless told to `stop`."""
        if self._channel.is_closed:
            return
        with self._channel.in_use():
            try:
                if stop:
                    self._channel.interrupt()
            finally:
                self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close(stop=isinstance(error, KeyboardInterrupt))

    def __repr__(self) -> str:
        try:
            state = "closed" if self._channel.is_closed else _in_brief(self.status)
        except MountctlError:
            state = "out of reach"
        return f"<Telescope on {self._channel.name}: {state}>"

    def _ask(self, command: commands.Command) -> Any:
        with self._channel.in_use():
            return self._channel.ask(command)

    def _order(self, command: commands.Command) -> Job:
        return Job(self._channel, self._ask(command), command.route)

    def _wait_out(self, *states: State) -> None:
        """Wait while the mount is in one of these on its way to a target."""
        with self._channel.in_use(), closing(self._channel.statuses()) as statuses:
            for status in statuses:
                is_far_off = status.next_event_kind == "start" and (status.next_event_s or 0) > _LONGEST_PAUSE_S
                if status.state not in states or status.target is None or is_far_off:
                    return


def _in_brief(status: Status) -> str:
    doing = " ".join(filter(None, (status.state, status.target)))
    return doing if status.alt_deg is None else f"{doing}, alt {status.alt_deg:.1f}°, az {status.az_deg:.1f}°"
