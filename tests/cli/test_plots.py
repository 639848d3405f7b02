from pathlib import Path

import numpy as np
import pytest

from mountctl.plots.canvas import unjoined
from tests.commands import run
from tests.support import data


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("day jupiter --date 2022-01-01 --south", ["Twilight", "Below the limits", "from south", ">15h<"]),
        ("day m31 --date 2022-01-01 --date 2022-06-01", ["2022-06-01"]),
        ("sky moon --date 2022-01-10", ["Polaris"]),
        ("clock jupiter --from 2022-01-01", ["The clocks change"]),
        ("hours jupiter --from 2022-01-01", ["Hour angle", "Up in night"]),
        ("height jupiter --from 2022-01-01", ["Magnitude"]),
        ("radec mars --from 2022-06-01", ["Retrograde"]),
        ("error log.csv", ["True error", "RMS"]),
    ],
)
def test_each_figure_is_drawn_and_labelled(words, shown):
    if "log.csv" in words:
        run("track", "vega", "--speed", "max", "--duration", "30", "--log", "log.csv")
    assert run("plot", *words.split(), "-o", "figure.svg").code == 0
    svg = Path("figure.svg").read_text().replace("<!-- ", ">").replace(" -->", "<")
    assert [text for text in shown if text not in svg] == []


def test_no_line_joins_the_two_sides_of_a_wrap():
    x, y = unjoined(np.array([350.0, 359, 1, 9]), np.array([1.0, 2, 3, 4]))
    assert np.isnan(x).tolist() == np.isnan(y).tolist() == [False, False, True, False, False]


def test_png_is_the_default_and_other_formats_are_refused():
    assert run("plot", "day", "sun").code == 0
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")
    assert run("plot", "day", "sun", "-o", "notes.txt").code == 2


def test_a_satellite_is_plotted_by_the_day_with_the_start_of_each_pass():
    iss = "iss", "--source", data("satellites/stations_2024.tle"), "--date", "2024-05-09"
    for kind in ("clock", "hours", "height", "radec"):
        refused = run("plot", kind, *iss)
        assert (refused.code, "plot sky" in refused.err) == (2, True)
    starts = [line[:5] for line in run("visible", *iss).out.splitlines()[2:]]
    assert run("plot", "day", *iss, "-o", "figure.svg").code == 0
    assert starts
    assert [start for start in starts if f"<!-- {start} -->" not in Path("figure.svg").read_text()] == []
