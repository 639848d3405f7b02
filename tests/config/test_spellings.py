"""Numbers and times that YAML allows, and that stored files may hold."""

from pathlib import Path

import pytest

import mountctl
from mountctl import InputError
from mountctl.config.orbits import read_orbits

ORBIT = "name: a\neccentricity: 0.9\ninclination_deg: 1\nnode_deg: 1\nperihelion_argument_deg: 1\nperihelion_au: 1\n"


def elevation(text):
    Path("site.yaml").write_text(f"site: {{latitude: 45, longitude: 11, elevation_m: {text}}}")
    return mountctl.load_config("site.yaml").site.elevation_m


def perihelion(text):
    Path("orbit.yaml").write_text(ORBIT + f"perihelion_time: {text}")
    return read_orbits(Path("orbit.yaml")).targets[0].elements[0].perihelion_time


def test_an_underscore_may_only_mark_thousands():
    assert elevation("1_200") == 1200
    with pytest.raises(InputError, match="not a number"):
        elevation("1_2")


@pytest.mark.parametrize(
    ("text", "same"), [("2020-07-03 16:21:00 +00:00", "2020-07-03T16:21Z"), ("2020-07-03T18", "2020-07-03.75")]
)
def test_a_time_of_perihelion_is_the_same_however_it_is_written(text, same):
    assert perihelion(text) == perihelion(same)
