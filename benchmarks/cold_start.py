"""A cold `mountctl where` beside a minimal Skyfield script: python -m benchmarks.cold_start

Each ratio is of processor time, the least of 15 runs taken in turn. There is no config file. Numpy's BLAS has one
thread, since the time that its others spend spinning would be added to both and hide the difference.
"""

import compileall
import os
import resource
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path

import mountctl

DE421 = str(resources.files("skyfield_data") / "data" / "de421.bsp")
SKYFIELD_SCRIPT = f"""
from skyfield.api import load, load_file, wgs84
planets, t, site = load_file({DE421!r}), load.timescale().now(), wgs84.latlon(45.40797, 11.8686, 25)
seen = (planets["earth"] + site).at(t).observe(planets[5])
apparent = seen.apparent()
print(seen.radec(), apparent.radec("date"), apparent.hadec(), apparent.altaz("standard"), site.lst_hours_at(t))
"""
NAMES = "jupiter", "moon", "vega", "betelgeuse", "HIP 20205", "alpha cen", "m42", "andromeda galaxy", "crab nebula"
#: Only a part of a nickname, so that every name in the catalogues has to be looked through.
PART_OF_A_NAME = "pacman"
_RUNS = 15


def processor_s(command, folder):
    def used_s():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before_s, environment = used_s(), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, capture_output=True, check=True, cwd=folder, env=environment)
    return used_s() - before_s


def main():
    compileall.compile_dir(Path(mountctl.__file__).parent, quiet=1)  # as pip has done for Skyfield
    program, names = str(Path(sys.executable).with_name("mountctl")), (*NAMES, PART_OF_A_NAME)
    commands = [(sys.executable, "-c", SKYFIELD_SCRIPT), *((program, "where", name) for name in names)]
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[processor_s(command, folder) for command in commands] for _ in range(_RUNS)]
    theirs, *ours = map(min, zip(*rounds, strict=True))
    for name, seconds in zip(names, ours, strict=True):
        print(f"{name:18}{seconds / theirs:5.2f} times the Skyfield script's {theirs:.2f} s")


if __name__ == "__main__":
    main()
