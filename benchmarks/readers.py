"""Whether the time to read a user's file is linear in its size, for files that are shaped to be slow.

Run `python -m benchmarks.readers`. Each figure is the processor time for a file, over that for one an eighth its size.
"""

import logging
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

from mountctl.config.nodes import Node
from mountctl.config.plan import is_plan, read_plan
from mountctl.config.schema import load_config
from mountctl.errors import InputError
from mountctl.files import read_text
from mountctl.pointing.horizon import read_horizon
from mountctl.pointing.model.readers import read_run
from mountctl.targets.lists import read_list
from mountctl.targets.observing_lists import read_names

GROWTH, SMALL_BYTES = 8, 12_000
#: Linear is 8 and quadratic is 64. This leaves room for noise.
WORST_RATIO = 24
#: A time under this is mostly noise.
SHORTEST_S = 0.002
FILLINGS = ("\n", " \n", " ", ",", "\t", '"', '"\n', '",x,"\n', "-", "(", "[", "1", "1 ", "#\n", "a,1.5,2.5\n")


def unknown(name: str) -> NoReturn:
    raise InputError(f"{name} is unknown.")


READERS: dict[str, tuple[Callable[[Path], object], str]] = {
    "list": (lambda path: read_list(read_text(path, 5), path, unknown), "name,ra,dec\nx,83.6,22"),
    "names": (lambda path: read_names(read_text(path, 5), path, unknown), "name\nx"),
    "horizon": (read_horizon, "0 10\n90 12"),
    "config": (load_config, "site:\n  latitude: 45\n  longitude: 12"),
    "plan": (lambda path: is_plan(str(path)) and read_plan(Node.read(path), UTC, 0), "- target: x\n  duration: 1"),
    "TPOINT run": (read_run, "Run\n:ALTAZ\n45 0 0\n1 2 3 4"),
    "our run": (read_run, "# mountctl pointing run, version 1\n# type: fork\n# latitude: 45"),
}


def seconds(read: Callable[[Path], object], path: Path, text: str) -> float:
    path.write_text(text)
    start = time.process_time()
    with suppress(InputError):
        read(path)
    return max(time.process_time() - start, SHORTEST_S)


def worst_ratio(read: Callable[[Path], object], good: str, path: Path) -> tuple[float, str]:
    ratios = []
    for filling in FILLINGS:
        for shape in ("{filling}{good}", "{good}{filling}x", "{good}\n{filling}"):
            small, large = (
                seconds(read, path, shape.format(good=good, filling=filling * (size // len(filling))))
                for size in (SMALL_BYTES, GROWTH * SMALL_BYTES)
            )
            ratios.append((large / small, filling))
    return max(ratios)


def main() -> None:
    logging.disable()
    worst = 0.0
    with TemporaryDirectory() as folder:
        for name, (read, good) in READERS.items():
            ratio, filling = worst_ratio(read, good, Path(folder, "file"))
            print(f"{name:12}{ratio:6.1f}  with {filling!r}", flush=True)
            worst = max(worst, ratio)
    sys.exit(worst > WORST_RATIO)


if __name__ == "__main__":
    main()
