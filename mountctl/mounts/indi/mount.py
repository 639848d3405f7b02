"""A mount behind an INDI driver, by the standard properties of a telescope."""

from collections.abc import Callable
from functools import partial
from typing import cast

from mountctl.errors import InputError, SafetyError
from mountctl.kinds import MountType, PierSide
from mountctl.links.indi import Property
from mountctl.mounts.base.facts import Capabilities, Reading, Setup, State
from mountctl.mounts.base.pose import Pose
from mountctl.mounts.indi import site_and_time
from mountctl.mounts.indi.guiding import Guiding
from mountctl.mounts.indi.line import ABORT, PARK, POSITION, IndiLine
from mountctl.mounts.indi.moves import BUTTONS, Moves
from mountctl.mounts.indi.position import Position
from mountctl.mounts.indi.tracking import Tracking
from mountctl.mounts.pole import first_axis_at_the_pole
from mountctl.mounts.radec import RaDecMount
from mountctl.pointing.geometry import Axes

_PARK_OPTION, _SIDE = "TELESCOPE_PARK_OPTION", "TELESCOPE_PIER_SIDE"
_ON_COORD = "ON_COORD_SET"
#: Any nearer to the pole, a driver's pier side may be from the other side of it.
_SIDE_SHOWS_DEG = 3.0


class IndiMount(RaDecMount):
    dialect = "indi"
    link: IndiLine

    def __init__(self, line: IndiLine, configured_type: MountType | None) -> None:
        super().__init__(line, line.device.name, _type_of(line, configured_type))
        if not (line.has(ABORT, "ABORT") and line.has(_ON_COORD, "TRACK")):
            raise InputError(
                f"{self.product} takes no gotos, or no stops, so mountctl cannot drive it. Check its name."
            )
        self._position = Position(line)
        self._tracking = Tracking(line, self._position)
        self._moves = Moves(line, self._position, is_altaz=self.type == "altaz")
        self._guiding = Guiding(line, self._position)
        self._is_prepared = self._is_parked = False
        self._trusts_side, self._knows_side = self.type == "german", False
        self._is_through_pole = False
        self._reading: Reading | None = None
        self._pose: Pose | None = None
        line.device.on_change = self._note
        self._note(PARK, line[PARK])
        self.can = Capabilities(
            max_offset_arcsec_s=self._tracking.max_offset_arcsec_s,
            guide_rate_arcsec_s=self._guiding.rate_arcsec_s,
            manual_moves=self._moves.are_possible,
            switches_tracking=self._tracking.can_switch,
            parks=line.has(PARK, "PARK", "UNPARK"),
            syncs=line.has(_ON_COORD, "SYNC"),
        )
        if not self.can.switches_tracking:
            self.caution = "This INDI driver cannot switch tracking off: after a stop the mount may go on with the sky."

    def prepare(self) -> None:
        self._is_prepared = True
        self._guiding.prepare()
        self._position.quicken()

    def setup(self) -> Setup:
        return site_and_time.ask(self.link, self._position)

    def set_site_and_time(self, sidereal_error_s: Callable[[], float]) -> None:
        site_and_time.tell(self.link, self.siting.site)
        self._await_a_poll()

    # Where it is

    def _note(self, name: str, news: Property) -> None:
        if name == POSITION:
            self._position.note(news)
        elif name == PARK:  # PARK is On as soon as it is asked for, and is Idle if it is asked for again
            is_kept = self._is_parked and news.state != "Busy"
            self._is_parked = news.values.get("PARK") is True and (news.state == "Ok" or is_kept)

    def _read(self) -> Reading:
        line, position = self.link, self._position
        if self._is_prepared:  # another client may have slowed it down again
            position.quicken()
        position.refresh()
        self._tracking.update()
        is_slewing = position.is_slewing or line[PARK].state == "Busy"
        is_parked = self._is_parked and not is_slewing  # OnStep's driver says so from the start
        is_moved = any(line[name].state == "Busy" for name, *_ in BUTTONS)
        is_tracking = self._tracking.is_on and not self._is_parked
        side = self._side() if position.has_settled and not is_slewing else None
        state = State(is_slewing, is_tracking, side, is_parked, is_moved or self._guiding.is_busy)
        ra, dec, true_at = position.latest(may_stand=is_tracking and not is_slewing)
        time = self.clock.now() - (self.clock.monotonic() - true_at)
        self._reading = Reading(ra, time, dec, time, *position.steps_deg, state)
        return self._reading

    def first_axis_deg(self) -> float | None:
        return first_axis_at_the_pole(self.siting, self._reading, self._pose)

    def _side(self) -> PierSide | None:
        is_east, is_west = self.link.is_on(_SIDE, "PIER_EAST"), self.link.is_on(_SIDE, "PIER_WEST")
        if not self._trusts_side or is_east == is_west:
            return None
        return "east" if is_east else "west"

    def poses(self, reading: Reading, ha_deg: float) -> list[Axes]:
        self._knows_side = reading.state.side is not None
        return super().poses(reading, ha_deg)

    def nearest_pose(self, reading: Reading, ha_deg: float, near: Axes) -> Axes:
        """A tube changes sides only by way of the pole. A driver that says otherwise is late, or goes by hour angle."""
        side = reading.state.side
        if side is None or not self._knows_side:
            self._knows_side |= side is not None
            return super().nearest_pose(reading, ha_deg, near)
        pose = super().nearest_pose(reading._replace(state=reading.state._replace(side=None)), ha_deg, near)
        if pose.from_pole_deg > _SIDE_SHOWS_DEG and self.siting.pointing.geometry.side(pose) != side:
            self._trusts_side = False
        return pose

    def note_pose(self, pose: Pose) -> None:
        self._pose, self._is_through_pole = pose, abs(pose.axes.second) > 90
        self._moves.note_pose(pose)

    # Going, tracking and stopping

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        line, times_busy = self.link, self._position.times_busy
        self._aim("TRACK", ra_deg, dec_deg)
        self._tracking.expect_goto()
        if self._position.times_busy == times_busy and (line[POSITION].state == "Alert" or line.device.has_complained):
            raise line.refusal("go there")
        self._position.expect_slew()

    def sync_radec(self, ra_deg: float, dec_deg: float) -> None:
        """EQMod's driver takes a sync only while it tracks, so a mount that stands tracks for that moment."""
        must_stand = self.can.switches_tracking and not self._tracking.is_on
        if must_stand:
            self._tracking.switch(True)
        try:
            self._sync(ra_deg, dec_deg)
        finally:
            if must_stand:
                self._tracking.switch(False)
        self._await_a_poll()

    def _sync(self, ra_deg: float, dec_deg: float) -> None:
        line = self.link
        try:
            self._aim("SYNC", ra_deg, dec_deg)
            if line[POSITION].state == "Alert":
                raise line.refusal("sync")
        finally:  # or another client's next goto would be a sync
            line.send(_ON_COORD, {"TRACK": True})

    def _aim(self, action: str, ra_deg: float, dec_deg: float) -> None:
        """What a position means is a switch that every client shares. One that is out of range is dropped unsaid."""
        line, stops = self.link, self.link.stops_sent
        self._await_pulse()
        line.switch(_ON_COORD, action, "take a position")
        if line.stop_is_wanted or line.stops_sent != stops:
            raise SafetyError("A stop came as the order was being sent. Give it again if you still want it.")
        line.request(POSITION, {"RA": ra_deg % 360 / 15, "DEC": max(-90.0, min(dec_deg, 90.0))})

    def _await_a_poll(self) -> None:
        self.link.wait_until(self.clock.monotonic() + self._position.lag_s)

    def set_tracking(self, on: bool) -> None:
        self._tracking.switch(on)

    # Fine corrections and moves

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        self._tracking.set_offsets(ra_arcsec_s, dec_arcsec_s)

    @property
    def pulse_left_s(self) -> float:
        """A pulse is not over until a reading shows all of it."""
        return max(self.pulses.left_s, self._guiding.shown_at - self.clock.monotonic())

    def guide(self, ra_s: float, dec_s: float) -> None:
        """A follower measures what its own pulses do. A guider's must go the way that the limits were checked for."""
        if self.type != "altaz":
            stops, sense = self.link.stops_sent, partial(self._guiding.sense, is_through_pole=self._is_through_pole)
            ra_s, dec_s = ra_s and ra_s * sense(0), dec_s and dec_s * sense(1)
            if self.link.stops_sent != stops:
                return
        super().guide(ra_s, dec_s)

    def _send_pulse(self, axis: int, raises: bool, milliseconds: int) -> None:
        self._guiding.send(axis, raises, milliseconds)

    def move(self, axis: int, rate_deg_s: float) -> None:
        if rate_deg_s:
            self._await_pulse()
        self._moves.run(axis, rate_deg_s)

    def move_rate_deg_s(self, wanted_deg_s: float) -> float:
        return self._moves.speed_for(wanted_deg_s)

    # The driver's own park

    def park(self) -> bool:
        self.link.request(PARK, {"PARK": True})
        self._position.expect_slew()
        return self.link.is_on(PARK, "PARK") and self.link[PARK].state != "Alert"

    def unpark(self) -> None:
        line = self.link
        line.request(PARK, {"UNPARK": True})
        refusal = line.refusal("unpark")
        self._await_a_poll()
        if self._is_parked:
            raise refusal

    def store_park_position(self) -> bool:
        line, steps = self.link, ("PARK_CURRENT", "PARK_WRITE_DATA")
        if not (self.can.parks and line.has(_PARK_OPTION, *steps)):
            return False
        for step in steps:
            line.request(_PARK_OPTION, {step: True})
            if line[_PARK_OPTION].state == "Alert":
                return False
        return True


def _type_of(line: IndiLine, configured: MountType | None) -> MountType:
    """A driver that has not been told says German, so only the other kinds count against the config."""
    for member, kind in (("ALTAZ", "altaz"), ("EQ_FORK", "fork")):
        if line.is_on("TELESCOPE_MOUNT_TYPE", member) or line.is_on("MOUNT_TYPE", member):
            if configured not in (None, kind):
                raise InputError(f"mount.type is {configured}, but the INDI driver says {kind}. Correct mount.type.")
            return cast(MountType, kind)
    return configured or "german"
