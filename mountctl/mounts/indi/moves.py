"""Manual moves. A driver tells neither how fast its presets are nor which way its buttons go: both are measured."""

import re
from dataclasses import dataclass
from math import copysign, inf

from mountctl.mounts.base.pose import Pose
from mountctl.mounts.indi.line import SPEEDS, IndiLine
from mountctl.mounts.indi.position import Position
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S

#: For each axis its property, and the buttons that should lower and raise it.
BUTTONS = (
    ("TELESCOPE_MOTION_WE", "MOTION_EAST", "MOTION_WEST"),
    ("TELESCOPE_MOTION_NS", "MOTION_SOUTH", "MOTION_NORTH"),
)
#: Multiples of the sidereal rate. Presets with no telling names are taken to rise evenly from 1 to the first of these.
_TOP_SPEED = 800
#: No faster preset is used. A guess may be several times too low.
_FASTEST_NAMED, _FASTEST_GUESSED = 130, 45
#: Until a button's direction is known it is used no faster than this, since only the other way was checked.
_TRIAL_SPEED = 2
#: Less motion than this may be a reading's noise.
_TELLING_DEG = 4 * ARCSEC


@dataclass
class _Move:
    wanted_deg_s: float
    #: 1 or -1: the way in which the shaft is to turn.
    shaft_sense: float
    #: All that the direction of a button may depend on.
    case: tuple[object, ...]
    #: How fast an alt-az mount's axis was tracking. A driver may or may not keep that up.
    tracked_deg_s: float
    #: The preset and the button that are in use.
    running: tuple[int, str] | None = None
    #: When a reading first shows them, and the first pose since.
    shown_at: float = 0.0
    baseline: Pose | None = None


class Moves:
    def __init__(self, line: IndiLine, position: Position, *, is_altaz: bool) -> None:
        self._line, self._position, self._is_altaz = line, position, is_altaz
        #: In degrees a second, as guessed and then as measured. By place, since a driver may rename them.
        self.speeds = _usable_presets(line.speed_labels)
        self.are_possible = bool(self.speeds) and all(line.has(*buttons) for buttons in BUTTONS)
        self._moves: dict[int, _Move] = {}
        self._is_reversed: dict[tuple[object, ...], bool] = {}
        self._pose: Pose | None = None
        self._stops_seen = line.stops_sent

    def speed_for(self, wanted_deg_s: float) -> float:
        return copysign(self.speeds[self._preset_for(wanted_deg_s)], wanted_deg_s) if wanted_deg_s else 0.0

    def run(self, axis: int, rate_deg_s: float) -> None:
        self._heed_stops()
        if not rate_deg_s:
            self._moves.pop(axis, None)
            self._release(axis)
            return
        line, pose = self._line, self._pose
        assert pose
        is_through_pole = axis == 1 and not self._is_altaz and abs(pose.axes.second) > 90
        shaft_sense = copysign(1, rate_deg_s) * (-1 if is_through_pole else 1)
        if (move := self._moves.get(axis)) and move.shaft_sense == shaft_sense:
            move.wanted_deg_s = copysign(rate_deg_s, move.wanted_deg_s)
        else:
            case = axis, is_through_pole, *line["TELESCOPE_REVERSE_MOTION"].values.values()
            tracked_deg_s = abs(pose.velocity[axis]) if self._is_altaz and pose.is_still else 0.0
            self._moves[axis] = _Move(rate_deg_s, shaft_sense, case, tracked_deg_s)
        self._drive()

    def note_pose(self, pose: Pose) -> None:
        self._pose = pose
        self._heed_stops()
        for axis, move in self._moves.items():
            self._measure(axis, move, pose)
        if self._moves:
            self._drive()

    def _measure(self, axis: int, move: _Move, pose: Pose) -> None:
        if move.running is None or pose.time < move.shown_at or pose.reading.state.slewing:
            return
        baseline = move.baseline = move.baseline or pose
        elapsed_s = pose.time - baseline.time
        is_carried = axis == 0 and not self._is_altaz and pose.reading.state.tracking
        moved_deg = pose.axes[axis] - baseline.axes[axis] - (SIDEREAL_RATE_DEG_S * elapsed_s if is_carried else 0.0)
        step_deg = pose.reading.dec_resolution_deg if axis and not self._is_altaz else pose.reading.ra_resolution_deg
        doubt_deg = step_deg + move.tracked_deg_s * elapsed_s
        if abs(moved_deg) < _TELLING_DEG + doubt_deg or elapsed_s <= 0:
            return
        preset, button = move.running
        is_natural = button == BUTTONS[axis][1 + (move.wanted_deg_s > 0)]
        self._is_reversed[move.case] = is_natural != (moved_deg * move.shaft_sense > 0)
        self.speeds[preset] = max(self.speeds[preset], abs(moved_deg) / elapsed_s)

    def _drive(self) -> None:
        """One preset serves both axes, so it is the slower of the two that are wanted."""
        line, stops = self._line, self._line.stops_sent
        preset = self._preset_for(min(map(self._allowed_deg_s, self._moves.values())))
        for axis, move in self._moves.items():
            name, *buttons = BUTTONS[axis]
            button = buttons[(move.wanted_deg_s > 0) != self._is_reversed.get(move.case, False)]
            if move.running == (preset, button):
                continue
            if move.running or line[name].state == "Busy":  # the opposite button would only end it
                self._release(axis)
            self._choose(preset)
            if line.stops_sent != stops or line.stop_is_wanted:
                return
            line.switch(name, button, "move")
            move.running, move.baseline = (preset, button), None
            move.shown_at = line.clock.now() + self._position.lag_s - self._position.period_s

    def _choose(self, preset: int) -> None:
        line = self._line
        for _ in range(2):
            if line[SPEEDS].values:
                line.request(SPEEDS, dict.fromkeys(list(line[SPEEDS].values)[preset : preset + 1], True))
            if [place for place, is_on in enumerate(line[SPEEDS].values.values()) if is_on] == [preset]:
                return
        raise line.refusal("change its speed")

    def _allowed_deg_s(self, move: _Move) -> float:
        trial_deg_s = _TRIAL_SPEED * (SIDEREAL_RATE_DEG_S + 2 * move.tracked_deg_s)
        return min(abs(move.wanted_deg_s), inf if move.case in self._is_reversed else trial_deg_s)

    def _preset_for(self, wanted_deg_s: float) -> int:
        """The fastest that is not above the rate."""
        allowed = [preset for preset, speed in self.speeds.items() if speed <= abs(wanted_deg_s) * 1.2]
        return allowed[-1] if allowed else next(iter(self.speeds))

    def _release(self, axis: int) -> None:
        name, *buttons = BUTTONS[axis]
        self._line.send(name, dict.fromkeys(buttons, False))

    def _heed_stops(self) -> None:
        if self._line.stops_sent != self._stops_seen:
            self._stops_seen = self._line.stops_sent
            self._moves.clear()


def _usable_presets(labels: list[str]) -> dict[int, float]:
    """From the slowest. Labels that only count 1x, 2x, 3x are what a driver has by default, and name no speeds."""
    named = (re.fullmatch(r"(\d*\.?\d+) ?x", label.strip().lower()) for label in labels)
    multiples = {place: float(match[1]) for place, match in enumerate(named) if match}
    are_named = len(multiples) > 2 and list(multiples.values())[:3] != [1, 2, 3]
    if not are_named:
        multiples = {place: _TOP_SPEED ** (place / (len(labels) - 1)) for place in range(len(labels) - 1)}
    fastest = _FASTEST_NAMED if are_named else _FASTEST_GUESSED
    usable = sorted((multiple, place) for place, multiple in multiples.items() if multiple <= fastest)
    return {place: multiple * SIDEREAL_RATE_DEG_S for multiple, place in usable}
