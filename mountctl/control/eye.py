"""The camera as the control core sees it: timed measurements of where the tube points."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mountctl.background import in_background, is_ready
from mountctl.camera.frame import Frame
from mountctl.camera.plate import Plate
from mountctl.clock import Clock
from mountctl.errors import BadFrame, CameraError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky import frames
from mountctl.sky.angles import ARCSEC, wrap180
from mountctl.sky.observer import Observer
from mountctl.sky.site import Site
from mountctl.sky.vectors import Array, length, to_angles, to_vector

if TYPE_CHECKING:  # it needs packages that the plain install lacks
    from mountctl.camera.finder import Finder

#: The limits go by the mount's reading, so a mount that is further off than this must be synced first.
FURTHEST_DEG = 5.0
_MOST_BAD_FRAMES, _MOST_FAULTS = 5, 2


class Exposure(NamedTuple):
    fetch: Callable[[], Frame]
    #: The time and the axes at each tick.
    path: list[tuple[float, Axes]]
    pointing: Pointing


class Sighting(NamedTuple):
    """Directions are airless, as unit vectors of hour angle and declination."""

    time: float  #: of mid-exposure
    plate: Plate
    axes: Axes
    seen: Array  #: where the tube pointed
    read: Array  #: where the mount said that it did

    @property
    def hadec(self) -> tuple[float, float]:
        ha, dec = to_angles(self.seen)
        return wrap180(float(ha)), float(dec)

    @property
    def miss_deg(self) -> float:
        return float(np.degrees(length(self.seen - self.read)))

    def agrees_with(self, other: "Sighting") -> bool:
        """Whether both find the mount off in the same way. The sky turns between them, and takes the miss along."""
        apart_deg = np.degrees(length(self.seen - self.read - other.seen + other.read))
        turn = np.radians(abs(self.time - other.time) / 240)
        return bool(apart_deg < 20 * ARCSEC + self.plate.field_deg / 2000 + 2 * turn * self.miss_deg)


class Failures:
    """Counts frames that fail in a row. A camera that has hung is given fewer chances than cloud is."""

    def __init__(self, most_bad_frames: int = 0) -> None:
        self._most_bad_frames = max(most_bad_frames, _MOST_BAD_FRAMES)
        self._count = self._faults = 0

    def add(self, error: CameraError) -> bool:
        """Returns whether that is too many."""
        self._count += 1
        self._faults += not isinstance(error, BadFrame)
        return self._count >= self._most_bad_frames or self._faults >= _MOST_FAULTS

    def clear(self) -> None:
        self._count = self._faults = 0


class Eye:
    def __init__(self, make_finder: Callable[[], "Finder"], site: Site, clock: Clock) -> None:
        self._make_finder = make_finder
        self._site, self._clock = site, clock
        self._opening = threading.Lock()
        #: None until it has been opened.
        self.finder: Finder | None = None

    def open(self, *, solves: bool = True) -> "Finder":
        """Raises if there is no camera or no solver. The first call is slow, so not for the mount's thread."""
        with self._opening:
            finder = self.finder or self._make_finder()
            if solves:
                finder.solving.require_a_solver()
            self.finder = finder
        return finder

    def expose(
        self, pointing: Pointing, where: Callable[[], tuple[float, Axes]], *, settle: bool = True
    ) -> Generator[None, None, Exposure]:
        """Stepped once a tick. `where` gives the latest reading's time and axes."""
        finder = self.finder or self.open()
        settled_at = self._clock.monotonic() + finder.settings.settle_s * settle
        while self._clock.monotonic() < settled_at:
            yield
        exposing, path = finder.camera.expose(finder.settings.exposure_s), []
        while True:
            path.append(where())
            try:
                next(exposing)
            except StopIteration as done:
                return Exposure(done.value, path, pointing)
            yield

    def start_solving(self, exposure: Exposure) -> Future[Sighting]:
        return in_background(lambda: self._sighting(exposure))

    def result_of(self, solving: Future[Sighting]) -> Generator[None, None, Sighting]:
        yield
        while not is_ready(solving, self._clock):
            yield
        return solving.result()

    def look(
        self, pointing: Pointing, where: Callable[[], tuple[float, Axes]], *, settle: bool = True
    ) -> Generator[None, None, Sighting]:
        exposure = yield from self.expose(pointing, where, settle=settle)
        return (yield from self.result_of(self.start_solving(exposure)))

    def _sighting(self, exposure: Exposure) -> Sighting:
        assert self.finder
        times, poses = zip(*exposure.path, strict=True)
        observer = Observer(self._site, np.array(times[:1]))
        ha, dec = exposure.pointing.sky_at(poses[0])
        (ra,), (dec,) = frames.convert(observer.sidereal_deg - ha, [dec], "date", "icrs", observer)
        frame, plate = self.finder.develop(exposure.fetch, (float(ra), float(dec)))
        time = min(max(frame.time, times[0]), times[-1])
        axes = Axes(*(float(np.interp(time, times, angles)) for angles in zip(*poses, strict=True)))
        (seen,) = seen_at(self._site, time, plate.direction(0, 0)[None])
        return Sighting(time, plate, axes, seen, to_vector(*exposure.pointing.sky_at(axes)))


def seen_at(site: Site, time: float, catalogue: Array) -> Array:
    """ICRS directions as those of hour angle and declination."""
    observer = Observer(site, np.array([time]))
    ra, dec = frames.convert(*to_angles(catalogue), "icrs", "date", observer)
    return to_vector(observer.sidereal_deg - ra, dec)
