import os
from pathlib import Path

import pytest

from mountctl import InputError, load_config
from mountctl.config.schema import find_config
from tests.commands import run, write_config
from tests.support import ROOT

CLEAN = "site:\n  name: Città\n  latitude: 45:24:28\n  longitude: 011\nmount:\n  keep_tracking_on_exit: off\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("  ", "\t").encode(),
        CLEAN.replace("latitude", "Latitude").replace("011", "11,0 E").encode(),
    ],
)
def test_a_file_as_people_save_it(content):
    Path("mountctl.yaml").write_bytes(content)
    site = load_config().site
    assert (site.name, site.latitude_deg, site.longitude_deg) == ("Città", pytest.approx(45.407778), 11)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site:\n  longitude: 1\n  latitude: 145.4", r"line 3: site.latitude 145.4 is beyond ±90°.*swapped"),
        (
            "site:\n  latitude: 1\n  longtitude: 1",
            r"line 3: site.longtitude is not a known key. Did you mean longitude",
        ),
        ("site:\n  latitude: 1", "needs `longitude`"),
        ("site:\n  latitude: 1\n  latitude: 2", "line 3: site.latitude is given twice"),
        ("site: {latitude: 1, longitude: 1, timezone: Europe/Roma}", "Did you mean Europe/Rome"),
        ("site: {latitude: 1, longitude: 1}\nmount: {type: germen}", "line 2: mount.type.*Did you mean german"),
        ("site: {latitude: 1, longitude: 1}\nlimits: {min_altitude_deg: nan}", "line 2: limits.min_altitude_deg"),
        ("site: {latitude: 1, longitude: 1}\nversion: 2", "Upgrade"),
        ("site:\n  elevation_m: 1,200", "line 2: site.elevation_m 1,200 is ambiguous: it may mean 1200 or 1.2"),
        ("site:\n  elevation_m: 1.200", "line 2: site.elevation_m 1.200 is ambiguous: it may mean 1200 or 1.2"),
        ("limits:\n  min_altitude_deg: &20", "line 2: limits.min_altitude_deg"),
        ("limits:\n  past_meridian_by_declination: {45: 3, 45.0: 9}", "one declination twice"),
        ("mount:\n  baud: 9,600", "mount.baud 9,600 is ambiguous"),
        ("mount: {port: /dev/ttyUSB0}", "needs `site`"),
        ("site: [", "line 1: this is not valid YAML"),
        ("", "needs `site`"),
    ],
)
def test_an_error_names_the_file_line_key_and_remedy(text, message):
    Path("mountctl.yaml").write_text(text)
    with pytest.raises(InputError, match=f"^mountctl.yaml, .*{message}"):
        load_config()


@pytest.mark.parametrize(
    ("longitude", "zone", "warns"),
    [
        (74, "America/New_York", True),
        (-151, "Australia/Sydney", True),
        (-11.9, "Europe/Rome", True),
        (-74, "America/New_York", False),
        (-8.5, "Europe/Madrid", False),
        (76, "Asia/Shanghai", False),
        (-172, "Pacific/Apia", False),
    ],
)
def test_a_reversed_longitude_draws_a_warning(longitude, zone, warns, caplog):
    load_config(write_config(longitude=longitude, timezone=zone))
    assert ("sign reversed" in caplog.text) == warns


def test_a_comma_is_decimal_where_it_cannot_mark_thousands():
    site = load_config(write_config("45,408", "1,200", elevation_m="12,5", temperature_c="1,250")).site
    assert (site.latitude_deg, site.longitude_deg, site.elevation_m) == pytest.approx((45.408, 1.2, 12.5))


def test_the_order_in_which_files_are_found(monkeypatch):
    assert load_config().file is None
    write_config(latitude=2)
    assert load_config().site.latitude_deg == 2
    monkeypatch.setenv("MOUNTCTL_CONFIG", write_config(latitude=3, name="named.yaml"))
    assert load_config().site.latitude_deg == 3
    assert load_config(write_config(latitude=4, name="given.yaml")).site.latitude_deg == 4


@pytest.mark.parametrize("kind", ["german", "fork", "altaz"])
def test_the_examples_load(kind, caplog):
    assert load_config(ROOT / "config" / f"{kind}.yaml").mount.type == kind
    assert not caplog.text


def test_a_folder_that_may_not_be_entered_is_passed_over(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as closed:
        closed.setattr(os, "stat", refuse)
        closed.setattr(os, "lstat", refuse)
        found = find_config()
    assert found is None


def test_a_config_under_nearly_the_right_name_draws_a_warning(caplog):
    write_config(name="mountctl.yml")
    assert load_config().file is None
    assert "mountctl.yml is not read" in caplog.text


def test_a_line_that_lost_its_colon_draws_a_warning(caplog):
    load_config(write_config(name="a.yaml", rest="  name: Home\n    elevation_m 900"))
    assert "site.name runs on to the next line" in caplog.text


def test_init_writes_a_file_that_loads_and_never_overwrites():
    assert run("init", "--latitude", "-33.87", "--longitude", "151 12 E", "--timezone", "australia/sydney").code == 0
    assert run("init").code == 2
    site = load_config().site
    assert (site.latitude_deg, site.longitude_deg, str(site.timezone)) == (-33.87, 151.2, "Australia/Sydney")
