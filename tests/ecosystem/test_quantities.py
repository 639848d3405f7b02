"""Times, sites, angles and lengths keep their units and scales."""

import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, Longitude, SkyCoord
from astropy.table import MaskedColumn
from astropy.time import Time, TimeDelta
from skyfield.api import Angle, Distance, wgs84

import mountctl
from mountctl import InputError, Site, geometry
from mountctl.api.arguments import arcseconds_from, config_from, day_from, degrees_from, seconds_from, time_from
from tests.ecosystem.objects import AIRLESS, AT, LOCATION, TIME
from tests.support import skyfield, skyfield_site, utc

SYDNEY = Site(-34, 151, timezone=ZoneInfo("Australia/Sydney"))
NOTHING_OF_USE = [True, np.True_, float("nan"), float("inf"), b"1", 1j, object(), {}, [1, 2], np.ma.masked, 1 * u.kg]


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb"])
def test_a_time_in_any_scale(scale):
    time = Time("2024-05-09T21:00", scale=scale)
    expected = time.to_datetime(UTC) if scale == "utc" else time.utc.to_datetime(UTC)
    assert time_from(time, SYDNEY) == pytest.approx(expected.timestamp(), abs=1e-5)
    assert time_from(getattr(skyfield()[0], scale)(2024, 5, 9, 21), SYDNEY) == pytest.approx(
        expected.timestamp(), abs=1e-4
    )


@pytest.mark.parametrize(
    ("clock", "before_midnight_s"), [((18, 0, 0), 21600), ((23, 59, 59), 1), ((23, 59, 60.5), -0.5)]
)
def test_the_day_of_a_leap_second(clock, before_midnight_s):
    expected = pytest.approx(utc("2017-01-01T00:00Z") - before_midnight_s, abs=1e-4)
    assert time_from(Time("2016-12-31T{}:{}:{}".format(*clock)), SYDNEY) == expected
    assert time_from(skyfield()[0].utc(2016, 12, 31, *clock), SYDNEY) == expected


def test_a_datetime64_is_utc():
    assert time_from(np.datetime64("2024-05-09T21:00", "ns"), SYDNEY) == utc(AT)


def test_a_day_is_the_local_one():
    for given in (TIME, utc(AT), datetime(2024, 5, 9, 21, tzinfo=UTC), np.datetime64("2024-05-10"), date(2024, 5, 10)):
        assert day_from(given, SYDNEY) == date(2024, 5, 10)
    assert day_from(np.datetime64("2024-05-10"), Site(20, -155, timezone="Pacific/Honolulu")) == date(2024, 5, 10)
    with pytest.raises(InputError, match="not a day"):
        day_from(20240510, SYDNEY)


@pytest.mark.parametrize(
    "given", [90, "1m30s", timedelta(seconds=90), np.timedelta64(90_000, "ms"), 1.5 * u.min, TimeDelta(0.025 * u.h)]
)
def test_a_length_of_time(given):
    assert seconds_from(given) == pytest.approx(90)
    places = mountctl.ephem("moon", TIME, timedelta(minutes=3), given, config=AIRLESS)
    assert places.time - utc(AT) == pytest.approx([0, 90, 180])


def test_many_times_in_any_order():
    hours = np.array([5, 0, 2])
    expected = mountctl.ephem("moon", AT, "+5h", "1h", config=AIRLESS).alt_deg[hours]
    as_numpy = np.datetime64("2024-05-09T21") + hours
    for times in (TIME + hours * u.h, skyfield()[0].utc(2024, 5, 9, 21 + hours), as_numpy, [*as_numpy]):
        assert mountctl.ephem("moon", times, config=AIRLESS).alt_deg == pytest.approx(expected, abs=1e-6)
    _, altitudes = mountctl.convert(10, 20, "icrs", "altaz", as_numpy, config=AIRLESS)
    assert altitudes == pytest.approx(mountctl.ephem("10° 20°", as_numpy, config=AIRLESS).alt_deg, abs=1e-6)
    with pytest.raises(InputError, match="no end"):
        mountctl.ephem("moon", as_numpy, AT, config=AIRLESS)


@pytest.mark.parametrize("given", [np.pi / 12 * u.rad, Longitude(1 * u.hourangle), 900 * u.arcmin, Angle(hours=1)])
def test_an_angle(given):
    assert degrees_from(given) == pytest.approx(15)
    assert arcseconds_from(given) == pytest.approx(54000)
    assert geometry.to_vector(given, given) == pytest.approx(geometry.to_vector(15, 15))
    assert geometry.rotation("x", given) == pytest.approx(geometry.rotation("x", 15))
    assert geometry.daily_arc(given, given) == pytest.approx(geometry.daily_arc(15, 15))


@pytest.mark.parametrize(
    "given",
    [
        [1, 0.5] * u.rad,
        [1 * u.rad, 500 * u.mrad],
        Angle(radians=np.array([1, 0.5])),
        MaskedColumn([1, 0.5], unit="rad"),
    ],
)
def test_convert_keeps_units(given):
    expected = SkyCoord([1, 0.5] * u.rad, 0.5 * u.rad).galactic
    lon, lat = mountctl.convert(given, 0.5 * u.rad, "icrs", "galactic")
    assert lon == pytest.approx(expected.l.deg, abs=1e-4)
    assert lat == pytest.approx(expected.b.deg, abs=1e-4)


def test_a_masked_angle_stays_unknown():
    lon, _ = mountctl.convert(MaskedColumn([1, 2], mask=[False, True], unit="deg"), 0, "icrs", "icrs")
    assert lon == pytest.approx([1, np.nan], nan_ok=True)


def test_lengths_keep_their_units():
    expected = geometry.shift_origin(150, 30, 3, [0, 0, 1])
    *angles, distance = geometry.shift_origin(150, 30, 3 * u.km, [0, 0, 1000] * u.m)
    assert (*angles, distance.to_value(u.km)) == pytest.approx(expected)
    *angles, distance = geometry.shift_origin(150, 30, Distance(km=3), Distance(m=np.array([0, 0, 1000])))
    assert (*angles, distance.km) == pytest.approx(expected)
    assert geometry.to_angles([1 * u.km, 1000 * u.m, 0 * u.m]) == pytest.approx((45, 0))
    assert geometry.to_angles(SkyCoord(10 * u.deg, 20 * u.deg).cartesian) == pytest.approx((10, 20))
    assert geometry.to_angles(Distance(au=np.array([[1, 0, 0], [0, 1, 1], [0, 0, 0]])))[0] == pytest.approx([0, 90, 90])


def test_a_site():
    with_units = Site(np.pi / 4 * u.rad, Angle(degrees=11), 0.3 * u.km)
    for given in (LOCATION, wgs84.latlon(45, 11, 300), skyfield_site(AIRLESS), with_units):
        site = config_from(given).site
        assert (site.latitude_deg, site.longitude_deg, site.elevation_m) == pytest.approx((45, 11, 300))
    site = Site(LOCATION, timezone="Europe/Rome", pressure_hpa=0.9 * u.bar, temperature_c=273.15 * u.K)
    assert site.timezone == ZoneInfo("Europe/Rome")
    assert site.pressure_hpa == pytest.approx(900)
    assert site.temperature_c == pytest.approx(0)


@pytest.mark.parametrize(
    "read",
    [seconds_from, degrees_from, config_from, lambda given: time_from(given, SYDNEY), lambda given: Site(1, 2, given)],
)
def test_nothing_is_taken_by_chance(read):
    for given in NOTHING_OF_USE:
        with pytest.raises(InputError, match="Give"):
            read(given)


@pytest.mark.parametrize(
    "call",
    [
        lambda: seconds_from(None),
        lambda: seconds_from(-1),
        lambda: seconds_from(np.timedelta64(1, "M")),
        lambda: seconds_from(np.timedelta64(1)),
        lambda: seconds_from(1 * u.hourangle),
        lambda: seconds_from(Angle(hours=1)),
        lambda: degrees_from(1 * u.h),
        lambda: degrees_from(1 * u.one),
        lambda: degrees_from(Distance(km=1)),
        lambda: degrees_from(np.timedelta64(1, "s")),
        lambda: degrees_from(type("OtherLibrarys", (float,), {"units": "rad"})(1)),
        lambda: time_from(np.datetime64("NaT"), SYDNEY),
        lambda: time_from(TIME.jd, SYDNEY),
        lambda: time_from(TIME + [0, 1] * u.s, SYDNEY),
        lambda: time_from(Time("2024-05-09", scale="local"), SYDNEY),
        lambda: Site(45),
        lambda: Site(45, 11, pressure_hpa=101325),
        lambda: Site(45, 11, timezone="Nowhere"),
        lambda: Site(EarthLocation(0, 0, 0, unit="m")),
        lambda: mountctl.convert([1, 2 * u.rad], 0, "icrs", "galactic"),
        lambda: mountctl.convert([1, None], 0, "icrs", "galactic"),
        lambda: mountctl.convert([1, 2], [1, 2, 3], "icrs", "galactic"),
        lambda: mountctl.frame_matrix(None, "galactic"),
        lambda: geometry.shift_origin(1, 2, 3 * u.km, [0, 0, 1]),
        lambda: geometry.to_angles([1, 2]),
        lambda: geometry.reflection("w"),
    ],
)
def test_a_wrong_unit_or_shape_is_refused(call):
    with pytest.raises(InputError, match="Give"):
        call()


def test_results_read_well():
    assert repr(SYDNEY) == "Site(-34, 151, timezone='Australia/Sydney')"
    position = mountctl.where("az 120 alt 30", AT, config=SYDNEY)
    assert repr(position).startswith("Position(time=2024-05-09T21:00:00+00:00, target='az 120 alt 30', ")
    assert "alt_deg=30.0, az_deg=120.0" in repr(position)
    assert repr(config_from(SYDNEY)) == "<Config: 34.0000° S, 151.0000° E, time zone Australia/Sydney, port simulator>"
    places = mountctl.ephem("moon", AT, "+1h", config=SYDNEY)
    assert repr(places).startswith("<Places at 7 times from 2024-05-09T21:00:00Z to 2024-05-09T22:00:00Z: time, ")
    event = mountctl.Event(position.time, "slew", "Moon")
    assert len(repr(mountctl.Rehearsal([event] * 100, ["too low"] * 100, [None] * 45_000))) < 1000


@pytest.mark.slow
def test_neither_library_is_imported_unless_it_is_passed():
    script = """
import sys, datetime, numpy, mountctl, mountctl.geometry
site = mountctl.Site(numpy.float32(45), 11)
start, step = numpy.datetime64("2024-05-09T21:00"), datetime.timedelta(hours=1)
mountctl.ephem("10 20 pm 1 2 epoch 2000", start, step, step, config=site)
mountctl.convert([1], [2], "icrs", "altaz", start, config=site)
mountctl.geometry.shift_origin(1, 2, 3, [0, 0, 1])
try:
    mountctl.where(None, start, config=site)
except mountctl.InputError:
    print(sorted({"astropy", "skyfield"} & sys.modules.keys()))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
