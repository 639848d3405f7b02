"""YAML read as text and parsed by field, so that every error can name its file, line and key.

Left to itself, PyYAML turns 45:24:28 into 163468, 011 into 9 and `off` into false.
"""

import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.files import narrowed, parse_number, read_text
from mountctl.sky.angles import parse_angle

T = TypeVar("T")
_MAX_ITEMS = 10_000
_TRUTHS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Node:
    file: Path
    key: str
    _node: Any  #: PyYAML's, or None for an empty file

    @classmethod
    def read(cls, file: Path) -> "Node":
        return cls.parse(read_text(file, limit_mb=1), file)

    @classmethod
    def parse(cls, text: str, file: Path) -> "Node":
        import yaml  # only now: it is slow to load, and there may be no config file

        try:
            return cls(file, "", yaml.compose(text.expandtabs(2), yaml.BaseLoader))
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"{file}, line {line}: this is not valid YAML ({error.problem}). "
                "Check the indentation and the space after each colon, and put quotes around odd values."
            ) from None
        except (yaml.YAMLError, RecursionError, ValueError):
            raise InputError(f"{file} is not valid YAML. Save it again as plain text.") from None

    @property
    def is_empty(self) -> bool:
        return self._node is None or (self._is("scalar") and self._node.value in ("", "~", "null"))

    @property
    def is_section(self) -> bool:
        return self._is("mapping")

    def _is(self, kind: Literal["scalar", "sequence", "mapping"]) -> bool:
        return self._node is not None and self._node.id == kind

    def error(self, problem: str) -> InputError:
        line = self._node.start_mark.line + 1 if self._node else 1
        return InputError(
            f"{self.file}, line {line}: {self.key or 'the file'}{'' if problem[0] == ':' else ' '}{problem}"
        )

    def pairs(self) -> list[tuple["Node", "Node"]]:
        if self.is_empty:
            return []
        if not self.is_section:
            raise self.error("must hold `key: value` lines. Check the indentation and the space after each colon.")
        pairs = []
        for name, value in self._node.value:
            key = f"{self.key}.{Node(self.file, self.key, name).text()}".lstrip(".")
            pairs.append((Node(self.file, key, name), Node(self.file, key, value)))
        return pairs

    def fields(self, parsers: Mapping[str, Callable[["Node"], Any]], required: Iterable[str] = ()) -> dict[str, Any]:
        """Each key's value through its parser. An unknown key is an error; an empty value is left out."""
        values, seen = {}, set()
        for name, value in self.pairs():
            key = name.text().lower()
            if key not in parsers:
                longer = [known for known in parsers if known.startswith(key)]
                hint = f" Did you mean {longer[0]}?" if len(longer) == 1 else did_you_mean(key, parsers)
                raise name.error(f"is not a known key.{hint or ' The keys here are ' + ', '.join(parsers) + '.'}")
            if key in seen:
                raise name.error("is given twice. Keep one.")
            seen.add(key)
            value._check_for_slips()
            if not value.is_empty:
                values[key] = parsers[key](value)
        for key in required:
            if key not in values:
                raise self.error(f"needs `{key}`. Add it.")
        return values

    def _check_for_slips(self) -> None:
        """YAML drops `&20` as a label and `!20` as a type, and joins a line with no colon to the value above it."""
        node = self._node
        if not self._is("scalar"):
            return
        start = node.start_mark
        opening = (start.buffer or "")[start.pointer : start.pointer + 2]
        if re.match(r"[&!][-+\d]" if node.value else "[&!]", opening):
            raise self.error("begins with & or !. Remove it, or put the value in quotes.")
        if not node.style and node.end_mark.line > start.line:
            log.warning("%s", self.error(f"runs on to the next line, as {quoted(self.text())}. Is a colon missing?"))

    def items(self) -> list["Node"]:
        """The entries of a list. A single value counts as a list of one."""
        if not self._is("sequence"):
            return [] if self.is_empty else [self]
        if len(self._node.value) > _MAX_ITEMS:
            raise self.error(f"has over {_MAX_ITEMS} entries. Shorten it.")
        return [Node(self.file, self.key, item) for item in self._node.value]

    def text(self) -> str:
        if not self._is("scalar"):
            raise self.error("must be a single value, not a list or a section.")
        return str(self._node.value).strip()

    def parsed(self, parse: Callable[[str], T]) -> T:
        text = self.text()
        try:
            return parse(text)
        except InputError as error:
            raise self.error(f": {error}") from None

    def number(self, low: float, high: float, parse: Callable[[str], float] = parse_number) -> float:
        value, text = self.parsed(parse), self.text()
        if re.fullmatch(r"\+?[1-9]\d{0,2},\d{3}", text) and low <= (whole := int(text.replace(",", ""))) <= high:
            raise self.error(f"{text} is ambiguous: it may mean {whole} or {value:g}. Write it without the comma.")
        if not low <= value <= high:
            raise self.error(f"{value:g} is out of range. Give a value from {low:g} to {high:g}.")
        return value

    def angle(self, low: float, high: float) -> float:
        return self.number(low, high, parse_angle)

    def angles(self, low: float, high: float) -> tuple[float, float]:
        items = self.items()
        if len(items) != 2:
            raise self.error("must be two angles in brackets, like [-90, 90].")
        return items[0].angle(low, high), items[1].angle(low, high)

    def range(self, low: float, high: float) -> tuple[float, float]:
        first, second = self.angles(low, high)
        if first >= second:
            raise self.error("must give the lower end first.")
        return first, second

    def choice(self, *choices: str) -> str:
        word = narrowed(self.text()).lower().replace("-", "")
        if word not in choices:
            raise self.error(
                f"cannot be {quoted(self.text())}.{did_you_mean(word, choices)} Use {' | '.join(choices)}."
            )
        return word

    def flag(self) -> bool:
        return _TRUTHS[self.choice(*_TRUTHS)]

    def path(self) -> Path:
        """Relative to the file that names it."""
        if "\0" in self.text():
            raise self.error("is not a file name.")
        return self.file.parent / os.path.expanduser(self.text())  # noqa: PTH111 - pathlib's raises on ~unknown
