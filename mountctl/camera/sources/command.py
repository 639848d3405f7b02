"""Frames from the user's own command."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from mountctl.camera import programs
from mountctl.camera.frame import Frame
from mountctl.camera.images import read_frame
from mountctl.camera.sources import base
from mountctl.clock import Clock
from mountctl.errors import CameraError


class CommandCamera(base.RealCamera):
    def __init__(self, words: Sequence[str], folder: Path | None, clock: Clock) -> None:
        """It runs in `folder`, which is the config's."""
        super().__init__(clock)
        self._words, self._folder = words, folder

    def check(self) -> str:
        program = self._words[0]
        if not (shutil.which(program) or (self._folder and shutil.which(self._folder.resolve() / program))):
            raise CameraError(f"{program} is not found. Install it, or give its whole path in camera.command.")
        return f"the command {program}"

    def _take(self, seconds: float, *, unbinned: bool) -> tuple[Frame, float]:
        with TemporaryDirectory() as scratch:  # new each time, so that an old frame is never taken for this one
            began = self._clock.now()
            code, printed = programs.run(
                self._filled(Path(scratch) / "frame", seconds), seconds + base.PATIENCE_S, self._folder
            )
            written = sorted(path for path in Path(scratch).iterdir() if path.is_file())  # it may add a suffix
            if code or not written:
                failure = f"failed with exit code {code}" if code else "wrote nothing to {file}"
                said = f" It said: {programs.last_line(printed)}" if printed.strip() else ""
                raise CameraError(f"The camera's command, {self._words[0]}, {failure}. Try it by hand.{said}")
            # The command does not tell when the shutter opened. Half way through its spare time is the best guess.
            opened_at = began + max(0.0, self._clock.now() - began - seconds) / 2
            return read_frame(written[0], unbinned=unbinned), opened_at

    def _filled(self, file: Path, seconds: float) -> list[str]:
        blanks = {"{file}": str(file), "{exposure_s}": f"{seconds:g}", "{exposure_us}": str(round(seconds * 1e6))}
        words = list(self._words)
        for blank, value in blanks.items():
            words = [word.replace(blank, value) for word in words]
        return words
