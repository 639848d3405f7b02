"""Damage or re-spell a good file, and the result is the same or there is a message.

No reader can tell one plausible number from another, so damage here never turns a digit into a digit.
"""

import random
import re
from dataclasses import replace
from datetime import UTC
from pathlib import Path

import pytest

from mountctl import InputError, load_config
from mountctl.config.nodes import Node
from mountctl.config.plan import read_plan
from mountctl.files import read_text
from mountctl.pointing.horizon import read_horizon
from mountctl.pointing.model.readers import read_run
from mountctl.targets.coordinates import parse_coordinates
from mountctl.targets.lists import read_list

STRAYS = ['"', "'", "x", "O", "?", "%", "~", "=", "_", "&", "!", "\0", "\ufffd", " (mas)"]


def unknown(name):
    raise InputError(f"{name} is unknown.")


def positions(path):
    listing = read_list(read_text(path, 1), path, unknown)
    if listing is None:
        raise InputError("It is no list.")
    return [repr(replace(target, name="")) for target in listing.targets]


def settings(path):
    config = load_config(path)
    return config.site.latitude_deg, config.site.longitude_deg, config.site.elevation_m, config.limits


def times(path):
    return [(slot.start, slot.end, slot.duration_s) for slot in read_plan(Node.read(path), UTC, 1.8e9)]


def point(path):
    found = parse_coordinates(read_text(path, 1))
    return found.lon_deg, found.lat_deg, found.frame


def run(path):
    found = read_run(path)
    return found.geometry, [point[:2] for point in found.points]


SAMPLES = {
    "list": (positions, "name,ra,dec,notes\na,15:59:30.2,+25:55:13,red\nb,83.633,-0.5145,dim\nc,05:35:17,-05:23:28,\n"),
    "split list": (positions, "name,RAh,RAm,RAs,sign,DEd,DEm,DEs\na,5,35,17,-,5,23,28\nb,18,36,56.3,+,38,47,1\n"),
    "list with units": (positions, "name;RA (hours, B1950);Dec (B1950)\na;5,525;21,98\nb;18,58;-38,73\n"),
    "horizon": (read_horizon, "0 40\n90.5 12\n170 10.5\n280 12\n"),
    "horizon with a header": (read_horizon, "altitude,azimuth\n40,0\n12,30.5\n10.5,50\n12,85\n"),
    "config": (
        settings,
        "site:\n  latitude: 33d52m10S\n  longitude: 151 12 W\n  elevation_m: 120\nlimits:\n  min_altitude_deg: 25\n",
    ),
    "plan": (times, "- target: a\n  start: 2027-01-20 21:00\n  duration: 1h30m\n- target: b\n  end: 11:30pm\n"),
    "coordinates": (point, "B1950 5h31m31s -21d58m54s"),
    "TPOINT run": (
        run,
        "Run\n:NODA\n-31 54 25 2026 10 14 9.3 870\n01 27 02.8 -82 59 47.5 01 23 59.7 -82 47 25.4 20 53.1\n"
        "23 44 23.9 -77 34 36.3 23 40 43.5 -77 11 54.6 20 53.5\nEND\n",
    ),
    "our run": (
        run,
        "# mountctl pointing run, version 1\n# type: german\n# latitude: -45.5\n"
        "target,first_axis_deg,second_axis_deg,true_first_deg,true_second_deg\na,10.5,20.5,10.6,20.6\nb,1,-2,1.1,-2.1\n",
    ),
}


def damaged(dice, text, strays):
    """With a stray mark, a mark in the place of a character, or two lines run together."""
    place = dice.randrange(len(text))
    stray = dice.choice(strays)
    if dice.random() < 0.1 and "\n" in text.strip():
        place = dice.choice([match.start() for match in re.finditer("\n", text.strip())])
        return f"{text[:place]} {text[place + 1 :]}"
    replaces = stray not in "'\"" and dice.random() < 0.5  # in the place of a last digit, these are good units
    return text[:place] + stray + text[place + replaces :]


def respelt(dice, text):
    spellings = [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace("\n", "  \n"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: re.sub(r"(?<=[ ,;])-(?=\d)", "−", text),
        lambda text: "\n" * 60 + text,
        str.rstrip,
    ]
    for spelling in dice.sample(spellings, 3):
        text = spelling(text)
    return text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16"]))


def reading(reader, content):
    Path("file").write_bytes(content)
    return reader(Path("file"))


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_respelt_file_reads_the_same_in_silence(kind, caplog):
    (reader, text), dice = SAMPLES[kind], random.Random(1)
    expected = reading(reader, text.encode())
    for _ in range(15):
        content = respelt(dice, text)
        assert reading(reader, content) == expected, content
    assert not caplog.text


@pytest.mark.parametrize("tries", [60, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_reads_the_same_or_draws_a_message(kind, tries, caplog):
    (reader, text), dice = SAMPLES[kind], random.Random(tries)
    expected, misread = reading(reader, text.encode()), set()
    strays = [stray for stray in STRAYS if (kind, stray) != ("TPOINT run", "!")]  # which begins its comments
    for _ in range(tries):
        caplog.clear()
        changed = damaged(dice, text, strays)
        try:
            if reading(reader, changed.encode()) != expected and not caplog.records:
                misread.add(changed)
        except InputError:
            continue
    assert not misread, "\n".join(map(repr, sorted(misread)))
