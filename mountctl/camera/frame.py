"""One exposure, and what a source of them offers."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from mountctl.errors import CameraError


@dataclass(frozen=True)
class Frame:
    pixels: NDArray[Any]  #: one channel, with the top row first
    time: float = 0.0  #: of mid-exposure
    field_deg: float | None = None  #: the width, if the camera tells its optics
    is_bayer: bool = False
    #: For a frame that was binned as it was read: the same picture without its hot pixels.
    cleaned: NDArray[Any] | None = None
    bayer_pattern: str | None = None  #: such as RGGB, if it is known for these rows


class OutOfMemory(CameraError):
    def __init__(self, message: str = "Memory has run out. Close other programs, or bin the camera.") -> None:
        super().__init__(message)


#: Stepped once a tick while the shutter is open. What it returns gives the frame, and may be slow.
Exposing = Generator[None, None, Callable[[], Frame]]


class Camera(Protocol):
    def expose(self, seconds: float, *, unbinned: bool = False) -> Exposing:
        """A large frame is binned for the solvers, unless it is wanted `unbinned`."""

    def check(self) -> str:
        """What it is, without an exposure. Raises if it cannot be reached."""
