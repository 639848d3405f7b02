"""The built-in tables, searched as one text so that a cold start need not parse thousands of rows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from importlib import resources

from mountctl.targets.names import folded

_SCANS_WORTH_A_DICTIONARY = 100


def data_lines(file_name: str) -> list[str]:
    text = (resources.files("mountctl.targets") / "data" / file_name).read_text(encoding="utf-8")
    return [line for line in text.splitlines() if not line.startswith("#")]


class Index:
    """Finds rows by name. After many look-ups, as for a list, it builds a dictionary."""

    def __init__(self, names_by_row: Iterable[str]) -> None:
        """Each row's names are separated by semicolons."""
        self._keys = re.sub(r"[^\w;\n]", "", folded(";" + ";\n;".join(names_by_row) + ";"))
        self._scans = 0

    def rows(self, wanted_key: str) -> list[int]:
        if not wanted_key:
            return []
        self._scans += 1
        if self._scans > _SCANS_WORTH_A_DICTIONARY:
            return self._rows_by_key.get(wanted_key, [])
        places = re.finditer(f";{re.escape(wanted_key)};", self._keys)
        return list(dict.fromkeys(self._keys.count("\n", 0, place.start()) for place in places))

    @cached_property
    def _rows_by_key(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, line in enumerate(self._keys.split("\n")):
            for name_key in set(line.split(";")):
                rows[name_key].append(row)
        return rows
