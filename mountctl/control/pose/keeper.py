"""The one owner of the pose.

| Position  | When                                                        | Until                                 |
|-----------|-------------------------------------------------------------|---------------------------------------|
| known     | One pose fits the firmware's word, the past and the limits  |                                       |
| uncertain | Both pier sides fit, or several wraps                       | A goto settles the side, or `restore` |
| uncertain | The mount's site or clock is far from ours                  | They agree                            |
| uncertain | Nothing has told which way the second axis turns            | The owner or the config does          |
| lost      | `trust` has revoked it                                      | `trust` lists what grants it again    |
"""

from dataclasses import replace

from mountctl.control.pose import absence, counts, record, trust
from mountctl.control.pose.absence import LastSeen
from mountctl.control.pose.advice import advice_on
from mountctl.control.pose.memory import Memory
from mountctl.control.pose.readings import QUICKEST_BOOT_S, Readings
from mountctl.control.pose.site_and_time import Agreement, compare_site_and_time
from mountctl.control.pose.trust import Doubt
from mountctl.control.pose.velocity import Speedometer
from mountctl.errors import MountError
from mountctl.kinds import Position, Sense
from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.limits import Envelope, FirmwareLimits
from mountctl.sky.angles import wrap180
from mountctl.sky.site import Site
from mountctl.sky.trajectory import SiderealClock

# A line that loses replies may hold up any number of tries, and the mount must not go unwatched for long.
_TRIES = 3
# A pose that is further than this beyond an axis limit is taken to be impossible, if another one fits.
_IMPOSSIBLE_DEG = 5.0


class PositionLost(MountError):
    """The mount no longer knows where it points."""


class PoseKeeper:
    pose: Pose
    agreement: Agreement

    def __init__(self, site: Site, sidereal: SiderealClock, memory: Memory) -> None:
        self._site = site
        self._sidereal = sidereal
        self._memory = memory
        self._speedometer = Speedometer()
        self._last: Pose | None = None
        self._read_at = self._clock_error_s = 0.0
        self._was_at_pole = self._was_away = False
        self._jumps_to: Axes | None = None
        # Whether `_last` is by a wrong site, and so says nothing of the axes. The saved pose is then the last word.
        self._is_by_wrong_site = False

    # What is known

    @property
    def position(self) -> Position:
        if self._memory.saved.lost:
            return "lost"
        is_in_doubt = self.pose.others or self.agreement.level == "refuse" or not self._mount.second_axis
        return "uncertain" if is_in_doubt else "known"

    @property
    def doubt(self) -> str | None:
        """What is not known, and how to settle it."""
        return advice_on(self._mount, self.pose, self.agreement, self._memory.saved.lost)

    @property
    def is_parked(self) -> bool:
        return self._memory.saved.parked or bool(self.pose.reading.state.parked)

    def possible_poses(self, envelope: Envelope) -> list[Axes]:
        """All that fit the present reading, the likeliest first."""
        poses = self._mount.poses(self.pose.reading, self.pose.ha_deg)
        if self._mount.type != "german" and self.position == "uncertain":
            poses += [axes for axes in (self.pose.axes, *self.pose.others) if abs(axes.second) > 90]
        return sorted(poses, key=lambda axes: -min(envelope.axis_margins(axes)))

    # What changes it

    def attach(self, mount: Mount) -> None:
        """Read this mount from now on."""
        self._mount, self._readings = mount, Readings(mount)
        self._memory.update(dialect=mount.dialect, type=mount.type, baud=mount.baud)
        if not mount.second_axis and self._memory.saved.second_axis_of == self._mounts_name:
            mount.second_axis = self._memory.saved.second_axis
        self.note_absence()

    def settle_second_axis(self, sense: Sense) -> None:
        """The owner's word holds for as long as this port leads to the same mount, set up in the same way."""
        self._mount.second_axis = sense
        self._memory.update(second_axis=sense, second_axis_of=self._mounts_name)

    @property
    def _mounts_name(self) -> str:
        return f"{self._mount.product}, {self._mount.type}"

    @property
    def _geometry(self) -> Geometry:
        return self._mount.siting.pointing.geometry

    def note_absence(self) -> None:
        """Anything may have happened since the last reading: the line was down, or the computer may have slept."""
        self._was_away = True
        self._speedometer.start_afresh()

    def compare_clocks(self) -> Agreement:
        before = self.agreement if self._last else None
        self.agreement = compare_site_and_time(self._mount, self._site, self._sidereal)
        if before and (before.level == "refuse") != (self.agreement.level == "refuse"):
            self.note_absence()
        return self.agreement

    def expect_jump(self, to: Axes | None = None) -> None:
        """The reading will change with no motion: by a sync to these axes, or as the firmware wakes from its park."""
        self._jumps_to = to or self.pose.axes
        self._speedometer.start_afresh()

    def expect_move(self) -> None:
        self._memory.update(moving=True)

    def expect_goto(self, goal: Axes) -> None:
        self._save(self.pose, goal)

    def goto_is_over(self, arrived_at: Axes | None = None) -> None:
        """Firmware that does not tell its pier side chooses it by hour angle, so an arrival settles that."""
        if arrived_at and self.pose.others and self._mount.type == "german":
            self._settle_on([min(self.pose.axes, *self.pose.others, key=arrived_at.travel_to)])
        self._save(self.pose, None)

    def set_parked(self, parked: bool) -> None:
        self._save(self.pose, None)
        self._memory.update(parked=parked)

    def revoke_trust(self, doubt: Doubt) -> None:
        saved = self._memory.saved
        if saved.lost in (None, Doubt.CAMERA):  # any other doubt takes in the pier side too
            parked_at = saved.axes_deg if saved.parked and not saved.other_axes_deg else None
            self._memory.update(lost=doubt, lost_while_parked_deg=parked_at, parked=False, seen_off_deg=None)
        self._speedometer.start_afresh()

    def grant_trust(self, poses: list[Axes]) -> None:
        """Believe the reading again, as one of these poses."""
        self._settle_on(poses)
        self._save(self.pose, None)
        self._memory.update(lost=None, lost_while_parked_deg=None)

    def update(self, envelope: Envelope) -> Pose:
        """Read the mount. Raises `PositionLost` once, when that is first seen."""
        was_lost = self._memory.saved.lost
        pose = self._read_pose(envelope)
        self._last = self.pose = self._speedometer.timed(pose, self._last, is_altaz=self._mount.type == "altaz")
        self._read_at, self._clock_error_s = self._mount.clock.monotonic(), self.agreement.sidereal_error_s
        self._was_away, self._jumps_to, self._is_by_wrong_site = False, None, self.agreement.has_wrong_site
        record.keep_up(self._memory, self.pose, has_wrong_time=self._has_wrong_time)
        self._mount.note_pose(self.pose)
        if self._memory.saved.lost and not was_lost:
            raise PositionLost(self.doubt)
        return self.pose

    def _settle_on(self, poses: list[Axes]) -> None:
        self._last = self.pose = self.pose._replace(axes=poses[0], others=tuple(poses[1:]))
        self._speedometer.start_afresh()

    def _judge(
        self,
        envelope: Envelope,
        before: LastSeen | None,
        poses: list[Axes],
        reading: Reading,
        *,
        is_accounted_for: bool,
    ) -> None:
        """By a wrong site the axes come out wrong, and nothing can move. So the verdict waits until that is mended."""
        if self._mount.can.only_counts:
            if doubt := counts.doubt_about(self._geometry, before, poses[0], reading.state):
                self.revoke_trust(doubt)
            return
        if before is None or self.agreement.has_wrong_site:
            return
        state, pointing = reading.state, envelope.pointing
        was_in_outage = self._last is not None and not before.was_watched
        interval = trust.Interval(
            pointing.geometry,
            before,
            poses,
            state,
            is_accounted_for,
            tells_time=self.agreement.setup.tells_time,
            has_wrong_time=self._has_wrong_time,
            has_stopped_unseen=was_in_outage and before.was_tracking and state.tracking is False,
            is_kept_by_firmware=bool(state.parked) and not self._mount.starts_parked,
            zero_points_deg=max(map(abs, pointing.zero_points)),
        )
        if doubt := trust.doubt_about(interval):
            self.revoke_trust(doubt)

    # From one reading to the next

    def _hour_angle(self, reading: Reading) -> float:
        """When the two clocks are far apart nothing may move, and only the mount's own leads to its axes."""
        is_skewed = self.agreement.level == "refuse" and not self._mount.reads_shafts
        skew_deg = self.agreement.sidereal_error_s / 240 if is_skewed else 0.0
        return wrap180(self._sidereal.at(reading.ra_time) + skew_deg - reading.ra_deg)

    def _read_pose(self, envelope: Envelope) -> Pose:
        """The first axis may be asked for after the reading. If a restart could have come between, it begins again."""
        for _ in range(_TRIES):
            reading = self._readings.next()
            follows_on = self._follows_on(reading)
            pose = self._at_the_pole((self._follow if follows_on else self._find_again)(envelope, reading))
            if not self._readings.is_stale:
                break
        if follows_on:
            self._judge(envelope, self._last_seen(reading), [pose.axes, *pose.others], reading, is_accounted_for=True)
        return pose

    def _follows_on(self, reading: Reading) -> bool:
        """Whether the nearest pose that fits is the right one, and the mount's clock must be as it was."""
        last = self._last
        if last is None or self._was_away:
            return False
        return bool(self._jumps_to) or absence.follows_on(last, reading)

    def _follow(self, envelope: Envelope, reading: Reading) -> Pose:
        last, mount, ha = self.pose, self._mount, self._hour_angle(reading)
        near = self._jumps_to or last.axes
        pose = Pose(reading.ra_time, reading, ha, mount.nearest_pose(reading, ha, near))
        if last.others and reading.state.side is None:
            shift = Axes(near.first - last.axes.first, 0.0)
            others = [mount.nearest_pose(reading, ha, other.plus(shift)) for other in last.others]
            axes, *others = self._not_ruled_out(envelope, [pose.axes, *others])
            if axes != pose.axes:
                self._speedometer.start_afresh()
            pose = pose._replace(axes=axes, others=tuple(others))
        return pose

    def _not_ruled_out(self, envelope: Envelope, poses: list[Axes]) -> list[Axes]:
        likely = plausible(envelope, poses)
        return likely + [axes for axes in poses if axes not in likely and self._mount.claims_to_be_at(axes)]

    def _at_the_pole(self, pose: Pose) -> Pose:
        last = pose if self._last is None or self._memory.saved.lost else self._last
        at_pole = self._mount.at_the_pole(pose, last)
        pose = at_pole or pose
        if bool(at_pole) != self._was_at_pole or pose.is_blind:
            self._speedometer.pass_over_first_axis(pose.axes.first)
        self._was_at_pole = bool(at_pole)
        return pose

    # After a break

    def _find_again(self, envelope: Envelope, first_reading: Reading) -> Pose:
        self.agreement = compare_site_and_time(self._mount, self._site, self._sidereal)
        reading, geometry = self._readings.next(with_fresh_flags=True), envelope.pointing.geometry
        ha, before = self._hour_angle(reading), self._last_seen(reading)
        poses = self._mount.poses(reading, ha)
        found = []
        if before:
            poses += [] if reading.axes else absence.swung_over(geometry, before, poses)
            rate_deg_s = self._mount.can.slew_rate_deg_s
            back = absence.Return(geometry, before, poses, first_reading, reading, rate_deg_s, self._has_wrong_time)
            if not back.is_in_the_same_goto:
                self._judge(envelope, before, poses, reading, is_accounted_for=back.is_accounted_for)
            found = back.likeliest_poses
        else:
            self._judge(envelope, None, poses, reading, is_accounted_for=False)
        if len(found) != 1:
            found = self._not_ruled_out(envelope, found or poses)
        if self._last and (self._last.axes.travel_to(found[0]) > 90 or self._has_wrong_time):
            self._speedometer.start_afresh()
        return Pose(reading.ra_time, reading, ha, found[0], tuple(found[1:]))

    @property
    def _has_wrong_time(self) -> bool:
        return self.agreement.level == "refuse"

    def _last_seen(self, reading: Reading) -> LastSeen | None:
        """None on first use."""
        saved, last = self._memory.saved, self._last
        if last and not self._is_by_wrong_site:
            ago_s = self._seconds_since(last, reading)
            poses = (self._jumps_to,) if self._jumps_to else (last.axes, *last.others)
            was_tracking, was_moving = last.reading.state.tracking is not False, saved.moving or not last.is_at_rest
            was_watched = not self._was_away and ago_s < 2 * absence.LONGEST_GAP_S
            speed_deg_s = max(map(abs, last.velocity))
            run_s = min(self._readings.unbroken_s(last.time), QUICKEST_BOOT_S)  # the speed may not last any longer
            ran_on = Axes(last.velocity.first * run_s, last.velocity.second * run_s)
            goal = saved.goal_deg
            return LastSeen(poses, ago_s, was_tracking, was_moving, goal, was_watched, speed_deg_s, ran_on, run_s)
        return record.last_seen(saved, reading.ra_time, has_wrong_time=self._has_wrong_time)

    def _seconds_since(self, last: Pose, reading: Reading) -> float:
        """A computer's monotonic clock stops while it sleeps. If the mount's clock agrees with it, it has not slept."""
        awake_s, by_date_s = self._mount.clock.monotonic() - self._read_at, reading.ra_time - last.time
        by_mount_s = by_date_s * 1.0027379 + self.agreement.sidereal_error_s - self._clock_error_s
        has_not_slept = abs(wrap180((by_mount_s - awake_s) / 240)) * 240 < 5 and self._has_wrong_time
        return awake_s if has_not_slept else max(awake_s, by_date_s)

    def _save(self, pose: Pose, goal: Axes | None) -> None:
        record.save(self._memory, pose, goal, has_wrong_time=self._has_wrong_time)


def plausible(envelope: Envelope, poses: list[Axes]) -> list[Axes]:
    """Those that the mount can be in, the first one staying first. At least the least impossible one is left."""

    def margin(limits: Envelope, axes: Axes) -> float:
        meridian, first_axis, _ = limits.axis_margins(axes)
        return meridian if envelope.pointing.geometry.type == "german" else first_axis

    # A mount that is beyond its firmware's range in every pose was not put there by a goto, so that range says nothing.
    for limits in (envelope, replace(envelope, firmware=FirmwareLimits())):
        if possible := [axes for axes in poses if margin(limits, axes) > -_IMPOSSIBLE_DEG]:
            return possible
    return [max(poses, key=lambda axes: margin(envelope, axes))]
