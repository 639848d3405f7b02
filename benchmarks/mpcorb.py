"""Finding objects in generated files like MPCORB, beside a bare loop over their lines; and reading awkward files."""

import logging
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import mountctl
from benchmarks.timing import best_of, peak_memory_mb
from mountctl.api.arguments import library_for

LINES = 1_400_000
ELEMENTS = "15.1   0.15 K25BL 162.68631   73.73161   80.28698   10.58862  0.0775571  0.21406009   2.7676569"
CONFIG = mountctl.Config(mountctl.Site(45, 11))
TLE = """1 25544U 98067A   24130.36689744  .00016024  00000+0  27777-3 0  9990
2 25544  51.6381 147.8590 0003466 150.4670 338.5502 15.51043222452520
"""
AWKWARD = {
    "blank lines before a TLE": lambda count: "\n" * count + "x\n" + TLE,
    "spaces": lambda count: " " * count + "x",
    "nested OMM": lambda count: "<ndm><MEAN_MOTION/>" + "<segment>" * count + "</segment>" * count + "</ndm>",
    "an MPC page of blank lines": lambda count: "Date UT R.A. (J2000) Decl.\n" + " \n" * count,
}


def bare_loop(path):
    with path.open() as file:
        for _ in file:
            pass


def write(path, lines):
    with path.open("w") as file:
        for number in range(1, lines + 1):
            file.write(f"{f'{number % 100000:05}   {ELEMENTS}':166}{f'({number}) Rock {number:x}':28}20190915\n")


def processor_s(job, *arguments):
    start = time.process_time()
    with suppress(mountctl.InputError):
        job(*arguments)
    return time.process_time() - start


def many_look_ups(path):
    write(path, LINES // 10)
    library = library_for(CONFIG, [path])
    ours = processor_s(lambda: [library.find(str(number)) for number in range(1, LINES // 10, LINES // 5000)])
    bare = processor_s(bare_loop, path)
    print(f"500 look-ups in {LINES // 10:,} lines: {ours:.2f} s, {ours / bare:.0f} times the bare loop's {bare:.3f} s")


def awkward_files(path):
    logging.disable()
    for label, text in AWKWARD.items():
        times = []
        for count in (20_000, 200_000):
            path.write_text(text(count))
            times.append(processor_s(library_for(CONFIG).load, path))
        print(f"{label}: ten times the size takes {times[1] / times[0]:.0f} times as long, {times[1]:.2f} s")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "MPCORB.DAT"
        many_look_ups(path)
        awkward_files(path)
        write(path, LINES)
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
