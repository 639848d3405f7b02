"""mountctl beside PyEphem, Skyfield and astropy, on the same work in the same run: python -m benchmarks.speed

Each error is the largest distance on the sky, in airless azimuth and altitude, from Skyfield with the same ephemeris
and Earth orientation. For the tracking loop's call it is from our own full computation.
"""

import compileall
import platform
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import ephem
import numpy as np
from astropy import coordinates, units
from astropy.time import Time
from astropy.utils import iers

import mountctl
from benchmarks.cold_start import DE421
from benchmarks.timing import best_of, peak_memory_mb
from mountctl.sky.place import observe
from mountctl.sky.trajectory import Trajectory
from mountctl.sky.vectors import angle_between, to_vector
from tests.support import PLANET, skyfield, skyfield_site, skyfield_time, utc

SITE, START, MONTH_S = mountctl.Site(45.4, 11.9, 25, pressure_hpa=0), utc("2025-03-01"), 30 * 86400
iers.conf.auto_download = False


def worst_arcsec(one, other):
    return angle_between(to_vector(*one), to_vector(*other)).max() * 3600


def by_skyfield(name, times):
    alt, az, _ = (
        skyfield_site(SITE).at(skyfield_time(times)).observe(skyfield()[1][PLANET[name].naif_code]).apparent().altaz()
    )
    return az.degrees, alt.degrees


def by_pyephem(name, times):
    observer, body, found = ephem.Observer(), getattr(ephem, name.capitalize())(), []
    observer.lat, observer.lon, observer.elevation, observer.pressure = "45.4", "11.9", 25, 0
    for time in times:
        observer.date = time / 86400 + 25567.5
        body.compute(observer)
        found.append((body.az, body.alt))
    return np.degrees(found).T


def by_astropy(name, times):
    when, place = Time(times, format="unix"), coordinates.EarthLocation.from_geodetic(11.9, 45.4, 25 * units.m)
    seen = coordinates.get_body(name, when, place, DE421).transform_to(coordinates.AltAz(obstime=when, location=place))
    return seen.az.deg, seen.alt.deg


def by_the_loop(name, times):
    trajectory = Trajectory(PLANET[name], SITE)  # new, so that computing its nodes is counted
    return [trajectory.at(time) for time in times]


def by_ephem(name, count):
    place = mountctl.ephem(name, START, START + MONTH_S, MONTH_S / (count - 1), config=SITE)
    return place.az_deg, place.alt_deg


def one_position(name):
    night = (START + np.arange(0, 36000, 0.8)).tolist()
    some, few = night[::20], night[::2000]
    ours, pyephem, sky, astro = best_of(
        3,
        lambda: by_the_loop(name, night),
        lambda: by_pyephem(name, some),
        lambda: [by_skyfield(name, time) for time in few],
        lambda: [by_astropy(name, time) for time in few],
    )
    full = np.array([[(at := observe(PLANET[name], SITE, time)).ha_deg[0], at.dec_deg[0]] for time in some[::10]]).T
    truth = by_skyfield(name, np.array(few))
    print(f"One position of {name}, one call at a time through a night")
    for label, each_s, error in (
        ("mountctl, with rates", ours / len(night), worst_arcsec(np.array(by_the_loop(name, some[::10])).T[:2], full)),
        ("PyEphem", pyephem / len(some), worst_arcsec(by_pyephem(name, few), truth)),
        ("Skyfield", sky / len(few), 0),
        ("astropy", astro / len(few), worst_arcsec(by_astropy(name, few), truth)),
    ):
        print(f"  {label:22}{each_s * 1e6:10.1f} µs{each_s / (pyephem / len(some)):10.3f} of PyEphem{error:10.4f}″")


def many_positions(name, count=100_000):
    times, truth = np.linspace(START, START + MONTH_S, count), []
    ours, tenfold = best_of(3, lambda: by_ephem(name, count), lambda: by_ephem(name, 10 * count))
    sky, pyephem, astro = best_of(
        1,
        lambda: truth.extend(by_skyfield(name, times)),
        lambda: by_pyephem(name, times),
        lambda: by_astropy(name, times[::20]),
    )
    sample = np.array(truth)[:, ::20]
    print(f"{count:,} positions of {name} over a month; ten times as many take us {tenfold / ours:.1f} times as long")
    for label, seconds, error in (
        ("mountctl", ours, worst_arcsec(by_ephem(name, count), truth)),
        ("Skyfield", sky, 0),
        ("PyEphem", pyephem, worst_arcsec(by_pyephem(name, times[::20]), sample)),
        ("astropy, from 1 in 20", astro * 20, worst_arcsec(by_astropy(name, times[::20]), sample)),
    ):
        print(f"  {label:22}{seconds:10.3f} s {sky / seconds:10.1f} × Skyfield{error:10.4f}″")


def the_commands():
    compileall.compile_dir(Path(mountctl.__file__).parent, quiet=1)  # as pip has done for the peers
    command = str(Path(sys.executable).with_name("mountctl"))

    def cold(*words):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True, cwd=folder)

    month = "ephem", "moon", "--from", "2025-03-01", "--to", "2025-03-31", "--step", "1m", "--json"
    printed, computed = best_of(
        3, lambda: cold(command, *month), lambda: by_skyfield("moon", START + np.arange(0, MONTH_S + 1, 60.0))
    )
    print(f"A month of `mountctl ephem --json`: {printed / computed:.2f} of Skyfield's {computed:.1f} s")
    words = (command, "ephem", "moon", "--from", "2025-03-01", "--to", "2025-03-31", "--csv", "--step")
    print(
        "`mountctl ephem`: {:.0f} MB for 100,000 rows, {:.0f} MB for a million".format(
            *(peak_memory_mb(*words, step) for step in ("25.92", "2.592"))
        )
    )


def long_files():
    row = {"a list": "star {0},{1:.4f},{2:.4f}\n", "names": "NGC {0}\n"}
    for kind, line in row.items():
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder) / str(count) for count in (400, 4000)]
            for file in files:
                rows = (line.format(n, n % 360, n % 90) for n in range(1, int(file.name)))
                file.write_text("name,ra,dec\n" + "".join(rows))
            usual, tenfold = best_of(3, *(partial(mountctl.where, "moon", config=SITE, sources=[one]) for one in files))
        print(f"Reading {kind}: ten times the rows take {tenfold / usual:.1f} times as long")


if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {platform.machine()}")
    for body in ("jupiter", "moon"):
        one_position(body)
        many_positions(body)
    the_commands()
    long_files()
