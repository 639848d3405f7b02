"""A camera and its solver, together."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from mountctl.camera.frame import Camera, Frame, OutOfMemory
from mountctl.camera.images import DamagedFrame, as_fits
from mountctl.camera.plate import Plate
from mountctl.camera.settings import CameraSettings
from mountctl.camera.solving import Solving
from mountctl.clock import Clock
from mountctl.errors import BadFrame, CameraError, InputError
from mountctl.files import write_atomically

_MOST_KEPT = 20


class Shot(NamedTuple):
    number: int
    frame: Frame
    plate: Plate | None
    problem: str | None


class Finder:
    def __init__(self, camera: Camera, settings: CameraSettings, folder: Path) -> None:
        """Frames that fail are kept in `folder`."""
        self.camera = camera
        self.settings = settings
        self.solving = Solving(settings)
        self.latest: Shot | None = None
        self._folder = folder
        self._digest = b""

    def develop(self, fetch: Callable[[], Frame], near: tuple[float, float]) -> tuple[Frame, Plate]:
        """Slow, so not for the mount's thread."""
        with _as_camera_errors():
            return self._develop(self.fetch(fetch), near)

    def fetch(self, fetch: Callable[[], Frame]) -> Frame:
        """The same, without solving."""
        with _as_camera_errors():
            try:
                return fetch()
            except DamagedFrame as error:
                content = error.content
                raise BadFrame(f"{error}{self._keep(lambda: content, 'damaged')}") from None

    def _develop(self, frame: Frame, near: tuple[float, float]) -> tuple[Frame, Plate]:
        number = self.latest.number + 1 if self.latest else 1
        try:
            plate = self._solve(frame, near)
        except CameraError as error:
            self.latest = Shot(number, frame, None, str(error))
            raise type(error)(f"{error}{self._keep(lambda: as_fits(frame.pixels), 'fits')}") from None
        self.latest = Shot(number, frame, plate, None)
        return frame, plate

    def _solve(self, frame: Frame, near: tuple[float, float]) -> Plate:
        before, self._digest = self._digest, hashlib.sha256(frame.pixels[::3].tobytes()).digest()
        if before == self._digest and frame.pixels.min() < frame.pixels.max():
            raise BadFrame("The frame is stale: it is the last one over again. Check the camera and its driver.")
        return self.solving.solve(frame, near)

    def _keep(self, content: Callable[[], bytes], suffix: str) -> str:
        """Returns a sentence that says where."""
        path = self._folder / f"frame-{Clock().now() * 1000:.0f}.{suffix}"
        with suppress(InputError, OSError, MemoryError):
            write_atomically(path, content())
            for old in sorted(self._folder.glob("frame-*"))[:-_MOST_KEPT]:
                old.unlink()
            return f" It is kept as {path}."
        return ""


@contextmanager
def _as_camera_errors() -> Iterator[None]:
    """Whatever goes wrong is a `CameraError`, which ends no hold."""
    try:
        yield
    except CameraError:
        raise
    except MemoryError:
        raise OutOfMemory from None
    except Exception as error:  # of a full disk, or from deep in someone else's library
        raise CameraError(
            f"The frame cannot be taken or solved ({type(error).__name__}: {error}). "
            "Check the camera's driver, and the free space for temporary files."
        ) from None
