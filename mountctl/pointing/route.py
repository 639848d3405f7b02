"""Finding a way between two poses on which the firmware's own gotos stay inside the limits."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, product
from math import ceil, copysign, floor, isfinite

from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.limits import LIMITS, Envelope, FirmwareLimits, Limit, Margins
from mountctl.sky.angles import clamp, swap_horizon

#: How far past its goal a goto may swing, to take up backlash from one side.
GOTO_SWING_DEG = 0.3
#: A motion with no goal must stay inside the limits if the line is dead for this long. OnStepX then ends it by itself.
DEAD_LINE_S = 10
_SAMPLE_DEG = 0.7
_GRID_DEG = 5.0
_GRID_STEPS = Axes(_GRID_DEG, 0), Axes(-_GRID_DEG, 0), Axes(0, _GRID_DEG), Axes(0, -_GRID_DEG)
_DIAGONAL_STEPS = tuple(Axes(*step) for step in product((_GRID_DEG, -_GRID_DEG), repeat=2))
_LAST_RESORT = 1e4  # a cost above that of any way on the grid
_AT_HOME_DEG = 1.0
_SPEED_RATIOS = (1.0, 0.8, 1.25)
# Room left for the firmware's overshoot, and for the Sun's own motion during a slew.
_CLEARANCE = Margins(*(1.5 if limit is Limit.SUN else 0.5 for limit in LIMITS))
_SLACK_DEG = 0.04
_KEEPS_SIDE_WITHIN_DEG = 0.5


@dataclass(frozen=True)
class Gotos:
    """What a firmware does with a goto, which names a direction and not a pose."""

    geometry: Geometry
    firmware: FirmwareLimits
    chooses_side: bool
    speed_deg_s: float
    keeps_side: bool = False
    #: The exception: it is given the pose itself, and each axis goes straight there.
    names_the_pose: bool = False

    def duration_s(self, start: Axes, goal: Axes) -> float:
        return start.travel_to(goal) / self.speed_deg_s + 4.0

    def can_end_at(self, goal: Axes) -> bool:
        return self.geometry.type != "german" or self.chooses_side or self.keeps_side or _side_is_natural(goal)

    def lands_on(self, start: Axes, goal: Axes) -> bool:
        """Whether the firmware picks this pose for its direction: by hour angle, or else the nearest wrap."""
        if self.names_the_pose:
            return True
        if self.geometry.type == "german":
            from_home = start.from_pole_deg < _AT_HOME_DEG
            if self.keeps_side:
                stays = self.geometry.side(start) == self.geometry.side(goal) and not from_home
                return (stays and self._own_margin(goal) > _KEEPS_SIDE_WITHIN_DEG) or self._is_the_only_pose(goal)
            return _side_is_natural(goal) or (self.chooses_side and not from_home)
        low, high = self.firmware.first_axis
        others = (goal.first + turn for turn in (-360, 360) if low - 1 <= goal.first + turn <= high + 1)
        return all(abs(other - start.first) > abs(goal.first - start.first) + 10 for other in others)

    def _is_the_only_pose(self, goal: Axes) -> bool:
        other = max(self.geometry.poses(*self.geometry.hadec(goal)), key=goal.travel_to)
        return self._own_margin(other) < -2

    def _own_margin(self, pose: Axes) -> float:
        low, high = self.firmware.first_axis_west if self.geometry.side(pose) == "west" else self.firmware.first_axis
        return min(pose.first - low, high - pose.first)

    def courses(self, start: Axes, goal: Axes) -> Iterator[list[Axes]]:
        """The stops that firmware is known to make. OnStep flips by way of home, and swings wide if it starts low."""
        yield [start, goal]
        if self.names_the_pose or self.geometry.side(start) == self.geometry.side(goal) or start.from_pole_deg < 0.01:
            return
        home = self.geometry.pole
        yield [start, home, goal]
        if self.geometry.azalt(start)[1] < 20 and start.from_pole_deg > _GRID_DEG:
            for swing in (45, 60):
                first = swing if self.geometry.side(start) == "east" else 180 - swing
                yield [start, Axes(first, home.second), home, goal]


def _side_is_natural(goal: Axes) -> bool:
    # The firmware decides when the goto starts, by its own clock: allow for both.
    return 0.75 < goal.first < 179.7


@dataclass(frozen=True)
class Router:
    envelope: Envelope
    gotos: Gotos
    sun: tuple[float, float] | None

    def route(self, start: Axes, goal: Axes) -> list[Axes] | None:
        """The gotos to make, the last being `goal`; None if there is no safe way."""
        if self.is_clear(start, goal):
            return [goal]
        if min(self._margins(goal)) < 0 or not self.gotos.can_end_at(goal):
            return None
        path = self._search(start, goal)
        if path is None:
            return None
        stops = []
        while path:
            furthest = next((i for i in range(len(path) - 1, 0, -1) if self.is_clear(start, path[i])), 0)
            start, path = path[furthest], path[furthest + 1 :]
            stops.append(start)
        return stops

    def route_from_either(self, starts: Sequence[Axes], goal: Axes) -> list[Axes] | None:
        """The same, with a first goto that is safe from each of several poses. It ends the doubt between them."""
        if len(starts) == 1:
            return self.route(starts[0], goal)
        for stop in (goal, *(node for start in starts for node in self._first_stops(start) if self._can_stop_at(node))):
            if all(self.is_clear(start, stop) for start in starts):
                onward = [] if stop is goal else self.route(stop, goal)
                return None if onward is None else [stop, *onward]
        return None

    def reachable(self, start: Axes) -> list[Axes]:
        """Every pose of the grid that gotos lead to. Slow."""
        return [node for node, _ in self._explore(start, start)]

    def is_clear(self, start: Axes, goal: Axes) -> bool:
        """Whether one goto does it. From outside a limit, the way may lead only inward."""
        if not self.gotos.lands_on(start, goal):
            return False
        wanted = Margins(*map(min, _CLEARANCE, self._margins(goal)))
        if min(wanted) < 0:
            return False
        for stops in self.gotos.courses(start, goal):
            for here, there in pairwise(stops):
                diagonal = here.first != there.first and here.second != there.second
                ratios = _SPEED_RATIOS if diagonal else (1.0,)
                if not all(self._stays_inside(_sweep(here, there, ratio), wanted) for ratio in ratios):
                    return False
                if diagonal and not self._sun_is_outside_box(here, there, wanted.sun):
                    return False
        return True

    def _margins(self, axes: Axes) -> Margins:
        return self.envelope.margins(axes, self.sun)

    def _stays_inside(self, poses: Iterator[Axes], wanted: Margins) -> bool:
        floors = tuple(map(min, wanted, self._margins(next(poses))))
        for pose in poses:
            margins = self._margins(pose)
            if any(margin < least - _SLACK_DEG for margin, least in zip(margins, floors, strict=True)):
                return False
            if floors != wanted:
                floors = tuple(map(max, floors, map(min, wanted, margins)))
        return True

    def _sun_is_outside_box(self, start: Axes, goal: Axes, wanted: float) -> bool:
        """Keep the Sun from every pose between the ends, so that it is safe even if one axis stalls."""
        if not (self.sun and self.envelope.limits.sun_avoidance_deg):
            return True
        geometry = self.gotos.geometry
        for sun in geometry.poses(*swap_horizon(*self.sun, geometry.latitude_deg)):
            if all(min(a, b) <= value <= max(a, b) for value, a, b in zip(sun, start, goal, strict=True)):
                return False
        least = min(wanted, self._margins(start).sun) - _SLACK_DEG
        corners = [start, Axes(start.first, goal.second), goal, Axes(goal.first, start.second), start]
        return all(self._margins(pose).sun >= least for edge in pairwise(corners) for pose in _sweep(*edge, 1.0))

    def _search(self, start: Axes, goal: Axes) -> list[Axes] | None:
        """The poses after `start`."""
        around_goal, came_from = set(self._grid_around(goal)), dict[Axes, Axes]()
        for node, parent in self._explore(start, goal):
            came_from[node] = parent
            if node in around_goal and self.is_clear(node, goal):
                path = [goal, node]
                while came_from[path[-1]] is not start:
                    path.append(came_from[path[-1]])
                return path[::-1]
        return None

    def _explore(self, start: Axes, goal: Axes) -> Iterator[tuple[Axes, Axes]]:
        """Each pose of a grid that can be reached, with the one before it. Those towards the goal come first."""
        # In a corner between two limits the grid may be out of reach, until one axis alone has turned.
        way_out = [start.plus(Axes(one * count, other * count)) for one, other in _GRID_STEPS for count in (1, 3, 9)]
        queue = [(0.0, 0.0, node, start) for node in self._first_stops(start)]
        queue += [(_LAST_RESORT, _LAST_RESORT, node, start) for node in way_out]
        reached = set()
        while queue:
            _, cost, node, parent = heapq.heappop(queue)
            if node in reached or not self._can_stop_at(node) or not self.is_clear(parent, node):
                continue
            reached.add(node)
            yield node, parent
            for step in self._grid_around(node) if node in way_out else self._next_to(node):
                remaining = abs(goal.first - step.first) + abs(goal.second - step.second)
                heapq.heappush(queue, (cost + _GRID_DEG + 1.5 * remaining, cost + _GRID_DEG, step, node))

    def _next_to(self, node: Axes) -> list[Axes]:
        """A step of one axis; or of both, across a German mount's home. If the pole is low, there is no other way."""
        steps, home = [node.plus(step) for step in _GRID_STEPS], self.gotos.geometry.pole
        if (
            self.gotos.geometry.type == "german"
            and node.from_pole_deg < _GRID_DEG
            and node.travel_to(home) < 6 * _GRID_DEG
        ):
            steps.append(home.plus(home.minus(node)))
        return steps

    def _can_stop_at(self, node: Axes) -> bool:
        geometry = self.gotos.geometry
        exists = abs(node.second - geometry.pole_deg) < 180 if geometry.type == "german" else abs(node.second) < 90
        if not exists or geometry.azalt(node)[1] < self._lowest_stop_deg:
            return False
        return all(margin >= least for margin, least in zip(self._margins(node), _CLEARANCE, strict=True))

    @property
    def _lowest_stop_deg(self) -> float:
        """No exemption of ours makes firmware accept a goto below its own limit. If untold, that is the horizon."""
        lowest = self.gotos.firmware.altitude[0]
        return (lowest if isfinite(lowest) else min(0, self.envelope.limits.min_altitude_deg)) + _CLEARANCE.floor

    def _first_stops(self, start: Axes) -> list[Axes]:
        """Where a first goto may lead: nearby; back inside the limits; and from the pole, to around home."""
        places, geometry = [start], self.gotos.geometry
        if min(self._margins(start)) < 0:
            for first, second in (*_GRID_STEPS, *_DIAGONAL_STEPS):
                line = (start.plus(Axes(first * count, second * count)) for count in range(1, 37))
                places += islice(filter(self._can_stop_at, line), 1)
        if geometry.type == "german" and start.from_pole_deg < _AT_HOME_DEG:
            places.append(geometry.pole)
        return list(dict.fromkeys(node for place in places for node in self._grid_around(place)))

    def _grid_around(self, pose: Axes) -> list[Axes]:
        """Grid poses within three steps. The grid is set off by half a step, so that none lies on a pole.

        An alt-az mount's has a row just under the upper limit, since the way over the Sun may be only that wide.
        """
        origin = Axes(_GRID_DEG / 2, _GRID_DEG / 2)
        if self.gotos.geometry.type == "altaz":
            top = min(self.envelope.max_altitude_deg, self.gotos.firmware.altitude[1] - _CLEARANCE.ceiling)
            # In quarters of a degree, which add up exactly, so that every way to a node finds the same one.
            origin = Axes(origin.first, floor(4 * (top - _CLEARANCE.ceiling - _SLACK_DEG)) / 4)
        first, second = (
            [zero + (round((angle - zero) / _GRID_DEG) + count) * _GRID_DEG for count in range(-3, 4)]
            for angle, zero in zip(pose, origin, strict=True)
        )
        return sorted((Axes(*node) for node in product(first, second)), key=pose.travel_to)


def _sweep(start: Axes, goal: Axes, speed_ratio: float) -> Iterator[Axes]:
    """The poses of a goto: both axes run at full speed, and each stops when it is there."""
    first, second = goal.first - start.first, goal.second - start.second
    duration = max(abs(first), abs(second) / speed_ratio)
    steps = max(1, ceil(duration / _SAMPLE_DEG))
    for step in range(steps + 1):
        run = duration * step / steps
        yield Axes(
            start.first + copysign(clamp(run, 0, abs(first)), first),
            start.second + copysign(clamp(run * speed_ratio, 0, abs(second)), second),
        )
