"""Finding one object in a generated file the size of MPCORB, beside a bare loop over its lines."""

import sys
import tempfile
from pathlib import Path

import mountctl
from benchmarks.timing import best_of, peak_memory_mb

LINES = 1_400_000
ELEMENTS = "15.1   0.15 K25BL 162.68631   73.73161   80.28698   10.58862  0.0775571  0.21406009   2.7676569"


def bare_loop(path):
    with path.open() as file:
        for _ in file:
            pass


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "MPCORB.DAT"
        with path.open("w") as file:
            for number in range(1, LINES + 1):
                file.write(f"{f'{number % 100000:05}   {ELEMENTS}':166}{f'({number}) Rock {number:x}':28}20190915\n")
        for name in (f"rock {LINES - 1:x}", str(LINES - 1)):
            ours, bare = best_of(
                5,
                lambda name=name: mountctl.where(name, "2025-12-01", config=mountctl.Site(45, 11), sources=[path]),
                lambda: bare_loop(path),
            )
            print(f"{name!r}: {ours:.2f} s, {ours / bare:.2f} times the bare loop's {bare:.2f} s")
        peak = peak_memory_mb(sys.executable, "-m", "mountctl", "where", name, "--source", path)
        print(f"peak memory of the command: {peak:.0f} MB")


if __name__ == "__main__":
    main()
