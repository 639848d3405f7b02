"""CSV as people type it: under a title, with any delimiter, and with quotes that were never closed."""

import csv
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mountctl.errors import InputError

#: A title that is longer than this is more likely a file of another kind.
_MOST_TITLE_LINES = 50
#: No note is longer. The bound keeps the search for a closing quote linear in the file's size.
_MOST_LINES_IN_A_ROW = 50
#: What a spreadsheet saves in a cell whose formula has failed. It looks like the start of a comment.
FAILED_FORMULA = re.compile(r"#(N/A|[A-ZÄÖÜ/0]{3,8}[!?])(?=$|[,;\t|])")
#: The label of a row that sums up the others.
SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|avg|mean|median|count|min(imum)?|max(imum)?):?", re.I)
_NUMERIC = re.compile(r"[\s\"']*[-+−.]?\d")

log = logging.getLogger(__name__)


class Row(NamedTuple):
    line_number: int
    cells: list[str]
    is_comment: bool  #: whether it begins with a `#` that is not in quotes

    def cell(self, place: int | None) -> str:
        return self.cells[place] if place is not None and 0 <= place < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    path: Path
    lines: list[str]
    header: Row
    delimiter: str

    @property
    def title(self) -> list[str]:
        return self.lines[: self.header.line_number - 1]

    def rows_above_header(self) -> list[int]:
        """The numbers of the lines that look like rows, as after sorting a sheet with its header."""
        return [
            number
            for number, line in enumerate(self.title, 1)
            if not line.startswith("#") and _count_numbers(line.split(self.delimiter)) >= 2
        ]

    def rows(self) -> Iterator[Row]:
        """Every row under the header that is not blank."""
        place = self.header.line_number
        while place < len(self.lines):
            line, length = self.lines[place], 1
            cells = _split(line, self.delimiter, self.path)
            if cells[-1].endswith("\n"):
                cells, length = self._with_open_quote(place, cells)
            cells = [cell.strip().replace("\n", " ") for cell in cells]
            if any(cells):
                yield Row(place + 1, cells, line.lstrip().startswith("#") and not FAILED_FORMULA.match(line))
            place += length

    def _with_open_quote(self, place: int, cells: list[str]) -> tuple[list[str], int]:
        """The cells of a row and its count of lines. The quote opens a note of several lines, or is a ditto mark."""
        alone = [*cells[:-1], *f'"{cells[-1]}'.split(self.delimiter)]
        ahead = self.lines[place : place + _MOST_LINES_IN_A_ROW]
        reader = csv.reader(
            (f"{line}\n" for line in ahead), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        try:
            joined = next(reader)
        except csv.Error:
            return alone, 1
        width = len(self.header.cells)
        swallowed = sum(cell.count(self.delimiter) for cell in joined if "\n" in cell)
        if swallowed == 0 or (swallowed < width - 1 and len(joined) == width):
            return joined, reader.line_num
        numbers_in_a_row = min(2, _count_numbers(alone))
        if any(_count_numbers(line.split(self.delimiter)) >= numbers_in_a_row for line in ahead[1 : reader.line_num]):
            return alone, 1
        log.warning(
            "%s: lines %d to %d are read as one row. If they are several, remove the quotes.",
            *(self.path, place + 1, place + reader.line_num),
        )
        return joined, reader.line_num


def find_table(text: str, path: Path, fit: Callable[[list[str]], int]) -> Table | None:
    """The table under the line whose cells fit best as a header. A fit of 0 is no header."""
    lines = text.split("\n")
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    best, best_rank = None, (0, True)
    for number, line in islice(filled, _MOST_TITLE_LINES):
        for delimiter in sorted(",;\t|", key=line.count, reverse=True):
            cells = [cell.strip() for cell in _split(line, delimiter, path)]
            header = Row(number, cells, line.startswith("#"))
            rank = fit(cells), not header.is_comment
            if rank > best_rank:
                best, best_rank = Table(path, lines, header, delimiter), rank
    return best


def plain_name(heading: str) -> str:
    """A column's name in lower case, without punctuation."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def _split(line: str, delimiter: str, path: Path) -> list[str]:
    """If a quote is left open, the last cell ends in a line break."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([f"{line}\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}). Save it again from its program.") from None


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)
