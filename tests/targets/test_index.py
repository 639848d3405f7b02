"""A built-in table is searched as one text, in which only the names count."""

import pytest

from mountctl.targets.index import Index
from mountctl.targets.names import key


@pytest.fixture(params=["scanning", "by its dictionary"])
def deep_sky(request):
    index = Index("deep_sky.csv", name_cells=2)
    for _ in range(0 if request.param == "scanning" else 101):
        index.rows("nothing")
    return index


def test_a_row_is_found_by_its_names_and_by_nothing_else_in_the_file(deep_sky):
    (row,) = deep_sky.rows(key("\N{GREEK CAPITAL LETTER GAMMA} cas NEBULA"))
    assert deep_sky.line(row).startswith("IC0063,")
    assert deep_sky.rows(key("vdB 5")) == [row]
    assert deep_sky.rows("ic0063") == []  # its first cell
    assert deep_sky.rows("kind") == []  # a word of the comment at the top
