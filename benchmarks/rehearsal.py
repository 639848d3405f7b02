"""A 10-hour night rehearsed by this code and by the first release: python -m benchmarks.rehearsal [HOURS]

The release is taken from git's history. The two run at once, by turns on one core where the system allows it, so that
both meet the same load. Each ratio is of processor time, and leaves out the imports.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "6e1a5f7"
PROJECT = Path(__file__).parent.parent
#: The mount's type and dialect, the target, and the start. Each target is up for all of the 10 hours.
NIGHTS = (
    ("german", "onstep", "capella", "2027-01-10T17:00Z"),
    ("altaz", "onstep", "jupiter", "2026-01-02T19:00Z"),
    ("german", "10micron", "moon", "2026-01-02T18:00Z"),
    ("altaz", "meade", "m81", "2027-01-10T18:00Z"),
    ("german", "zwo", "m35", "2027-01-10T17:30Z"),
)
_SCRIPT = """
import os, sys, time
from mountctl import Config, Site, rehearse
from mountctl.mounts.base.settings import MountSettings

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
kind, dialect, target, start, hours = sys.argv[1:]
config, began = Config(Site(45, 10), MountSettings(kind, dialect=dialect)), time.process_time()
night = rehearse(target, at=start, duration_s=float(hours) * 3600, config=config)
print(time.process_time() - began, len(night.statuses), flush=True)
while True:  # until it is ended, so that the slower never has the core to itself
    rehearse(target, at=start, duration_s=float(hours) * 3600, config=config)
"""


def unpack_the_release(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE, "mountctl"], cwd=PROJECT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def start_rehearsing(folder, night, hours):
    """With the code in this folder: `python -c` imports from its working directory first."""
    return subprocess.Popen(
        [sys.executable, "-c", _SCRIPT, *night, str(hours)],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
    )


def race(folders, night, hours):
    """The seconds and the ticks of each folder's code."""
    runs = [start_rehearsing(folder, night, hours) for folder in folders]
    try:
        return [tuple(map(float, run.stdout.readline().split())) for run in runs]
    finally:
        for run in runs:
            run.kill()
            run.wait()


def main(hours):
    with tempfile.TemporaryDirectory() as release:
        unpack_the_release(release)
        for night in NIGHTS:
            (now_s, ticks), (then_s, ticks_then) = race((PROJECT, release), night, hours)
            print(
                f"{' '.join(night[:3]):24}{then_s / now_s:5.2f} times as fast as {RELEASE}: "
                f"{now_s:.1f} s for {ticks:,.0f} ticks, against {then_s:.1f} s for {ticks_then:,.0f}"
            )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10)
