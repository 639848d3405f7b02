"""Running another program, with a time limit and no shell."""

import atexit
import os
import re
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from mountctl.errors import CameraError

_LAST_BYTES = 20_000
_NO_MEMORY = re.compile(r"(?i)out of memory|MemoryError|memory allocation|(cannot|failed to|unable to) m?alloc")
_KILLED = (-9, 128 + 9)  # by SIGKILL, itself or under a shell
_running: "set[subprocess.Popen[bytes]]" = set()


def run(words: Sequence[str | Path], limit_s: float, folder: Path | None = None) -> tuple[int, str]:
    """Its exit code, and the end of what it printed. Whatever it has started is ended with it if time runs out."""
    with TemporaryFile() as output:
        try:
            child = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=folder, start_new_session=True
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise CameraError(f"{words[0]} cannot be run: {cause}. Check that it is installed.") from None
        _running.add(child)
        try:
            code = child.wait(limit_s)
        except subprocess.TimeoutExpired:
            name = Path(words[0]).name
            raise CameraError(f"{name} has hung: it did not finish in {limit_s:.0f} s. Try it by hand.") from None
        finally:
            _end(child)
        output.seek(max(0, output.seek(0, os.SEEK_END) - _LAST_BYTES))
        return code, output.read().decode(errors="replace")


def last_line(printed: str) -> str:
    return printed.strip().rpartition("\n")[2][:200]


def failure(name: str, code: int, printed: str) -> CameraError:
    """For a solver that has ended with no answer."""
    if _NO_MEMORY.search(printed):
        return CameraError(f"{name} has run out of memory. Close other programs.")
    if code in _KILLED:
        return CameraError(f"{name} was killed, most likely because memory ran out. Close other programs.")
    return CameraError(f"{name} has failed: {last_line(printed).rstrip('.') or f'its exit code is {code}'}.")


def _end(child: "subprocess.Popen[bytes]") -> None:
    _running.discard(child)
    if child.poll() is None:
        with suppress(OSError):
            if os.name == "posix":
                os.killpg(child.pid, signal.SIGKILL)
            child.kill()
        child.wait()


@atexit.register
def _end_all() -> None:
    for child in list(_running):
        _end(child)
