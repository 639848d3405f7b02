"""The built-in tables, searched as one text so that a cold start need not parse thousands of rows."""

import re
from collections import defaultdict
from functools import cache, cached_property
from itertools import accumulate, dropwhile, takewhile
from pathlib import Path

from mountctl.targets.names import folded

_SCANS_WORTH_A_DICTIONARY = 100
_DATA = Path(__file__).with_name("data")
_NOT_IN_A_KEY = re.compile(r"[^\w;\n]")
_ASCII_NOT_IN_A_KEY = bytes(code for code in range(128) if _NOT_IN_A_KEY.match(chr(code))).replace(b",", b"")
_ASCII_FOLDED = bytes(range(256)).lower().replace(b",", b";")


def data_lines(file_name: str) -> list[str]:
    """The lines of a built-in table, after the comments at its top."""
    return list(dropwhile(_is_comment, (_DATA / file_name).read_bytes().decode().splitlines()))


def first_data_lines(file_name: str) -> list[str]:
    """Only those down to the first blank line. The rest of the file is not read."""
    with (_DATA / file_name).open(encoding="utf-8") as file:
        return list(takewhile(bool, dropwhile(_is_comment, map(str.rstrip, file))))


def _is_comment(line: str) -> bool:
    return line.startswith("#")


def _as_keys(text: bytes) -> bytes:
    """Folded, with `;` between names and cells, and no other punctuation. As bytes, ASCII is many times quicker."""
    ascii_done = text.translate(_ASCII_FOLDED, _ASCII_NOT_IN_A_KEY)
    return re.sub(rb"[\x80-\xff][\x80-\xff]*", lambda run: _folded_run(run[0]), ascii_done)


@cache
def _folded_run(run: bytes) -> bytes:
    return _NOT_IN_A_KEY.sub("", folded(run.decode())).encode()


class Index:
    """A built-in table whose rows are found by name. After many look-ups, as for a list, it builds a dictionary."""

    def __init__(self, file_name: str, name_cells: int) -> None:
        """So many cells at the end of each row hold its names, separated by semicolons."""
        self._text = (_DATA / file_name).read_bytes()
        self._name_cells = name_cells
        self._scans = 0

    def line(self, row: int) -> str:
        return self._lines[row].decode()

    def names(self, row: int) -> list[str]:
        return self._names(row).decode().split(";")

    def line_headed(self, first_cell: str) -> str | None:
        start = self._text.rfind(f"\n{first_cell},".encode()) + 1
        return self._text[start : self._text.index(b"\n", start)].decode().rstrip() if start else None

    def rows(self, wanted_key: str) -> list[int]:
        if not wanted_key:
            return []
        self._scans += 1
        wanted = wanted_key.encode()
        if self._scans > _SCANS_WORTH_A_DICTIONARY:
            return self._rows_by_key.get(wanted, [])
        *gaps, _ = self._keys.split(b";" + wanted + b";")
        in_any_cell = dict.fromkeys(accumulate(gap.count(b"\n") for gap in gaps))
        return [row for row in in_any_cell if wanted in self._keys_of(row)]

    def _names(self, row: int) -> bytes:
        line = self._lines[row]
        return b"" if line.startswith(b"#") else b";".join(line.split(b",")[-self._name_cells :])

    def _keys_of(self, row: int) -> set[bytes]:
        return set(_as_keys(self._names(row)).split(b";"))

    @cached_property
    def _lines(self) -> list[bytes]:
        return self._text.splitlines()

    @cached_property
    def _keys(self) -> bytes:
        return _as_keys(self._text).replace(b"\n", b";\n")

    @cached_property
    def _rows_by_key(self) -> dict[bytes, list[int]]:
        rows = defaultdict(list)
        for row in range(len(self._lines)):
            for name_key in self._keys_of(row):
                rows[name_key].append(row)
        return rows
