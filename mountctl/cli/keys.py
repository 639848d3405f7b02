"""Arrow keys at a terminal."""

import os
import re
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

#: Right and up, by the last character of each arrow's code: a terminal's, then Windows's.
_ARROWS = {"A": (0, 1), "B": (0, -1), "C": (1, 0), "D": (-1, 0), "H": (0, 1), "P": (0, -1), "M": (1, 0), "K": (-1, 0)}


def split_keys(typed: str) -> list[str]:
    """A held key delivers several presses at once."""
    return re.findall(r"\x1b[\[O][A-D]|[\x00\xe0].|.", typed, re.DOTALL)


def arrow(key: str) -> tuple[int, int] | None:
    return _ARROWS.get(key[-1]) if len(key) > 1 else None


@contextmanager
def arrows_pressed() -> Iterator[Callable[[], list[tuple[int, int]]]]:
    """A function that gives the arrows pressed since it was last called. It gives none without a POSIX terminal."""
    if sys.platform == "win32" or not (sys.stdin.isatty() and sys.stdout.isatty()) or not _is_in_foreground():
        yield list
        return
    import termios
    import tty

    def pressed() -> list[tuple[int, int]]:
        with suppress(OSError):
            if select.select([sys.stdin], [], [], 0)[0]:
                return list(filter(None, map(arrow, split_keys(os.read(sys.stdin.fileno(), 256).decode("latin-1")))))
        return []

    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield pressed
    finally:
        with suppress(termios.error):  # the terminal may have gone
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)


def _is_in_foreground() -> bool:
    with suppress(OSError):
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return False
