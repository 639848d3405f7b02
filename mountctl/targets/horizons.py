"""Tables saved from JPL Horizons: which kind each is, and its tables of elements."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

from mountctl.errors import InputError
from mountctl.sky.earth import J2000_JD
from mountctl.sky.ephemeris import AU_KM
from mountctl.targets.names import Damage
from mountctl.targets.orbits import Elements, SmallBody

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?"


@dataclass(frozen=True)
class Report:
    """The text before `$$SOE`, and the numbered lines from there to `$$EOE`."""

    path: Path
    header: str
    rows: list[tuple[int, str]]

    @classmethod
    def parse(cls, text: str, path: Path) -> "Report":
        if text.lstrip().startswith("{"):
            text = _unwrap(text, path)
        header, found, rest = text.partition("$$SOE")
        if not found:
            raise InputError(f"{path} is from Horizons but holds no table (no $$SOE line). Check the request made.")
        body, ended, _ = rest.partition("$$EOE")
        lines = list(enumerate(body.split("\n"), header.count("\n") + 1))
        if not ended:
            Damage(path).skip(lines.pop()[0], "the file is cut short there. Download it again.")
        return cls(path, header, [(number, line) for number, line in lines if line.strip(" ,\t")])

    def field(self, label: str) -> str:
        match = re.search(rf"^\"?{label} *:([^{{\n]*)", self.header, re.MULTILINE | re.IGNORECASE)
        return match[1].strip(' ,"\t') if match else ""

    @property
    def name(self) -> str:
        name = self.field("Target body name")
        return name[1:-1] if re.fullmatch(r"\([^()]*\)", name) else name or self.path.stem

    @property
    def column_line(self) -> str:
        lines = [line for line in self.header.split("\n") if line.strip("* ,\t")]
        return lines[-1] if lines else ""

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path} {problem}")


def _unwrap(text: str, path: Path) -> str:
    try:
        reply = json.loads(text)
        if "error" in reply:
            raise InputError(
                f"{path} holds an error from Horizons, not a table: {str(reply['error'])[:200]} Ask again."
            )
        return str(reply["result"])
    except (ValueError, KeyError, RecursionError):
        raise InputError(f"{path} is not a whole reply from the Horizons API. Download it again.") from None


def read_elements(report: Report) -> SmallBody:
    centre = report.field("Center body name")
    if not centre.lower().startswith("sun"):
        raise report.error(f"has elements about {centre or 'an unknown centre'}. Ask Horizons for them about the Sun.")
    frame = " ".join(
        report.field(label) for label in ("Reference frame", "Coordinate systm", "Reference plane")
    ).lower()
    if "1950" in frame or "body" in frame:
        raise report.error("has elements in an unusual frame. Ask Horizons for the J2000 ecliptic.")
    unit_au = 1 / AU_KM if report.field("Output units").upper().startswith("KM") else 1.0
    sets, damage = [], Damage(report.path)
    for number, fields in _element_records(report):
        try:
            q, e, inclination, node, argument, perihelion, epoch = (
                float(fields[name]) for name in ("QR", "EC", "IN", "OM", "W", "Tp", "JDTDB")
            )
            times = perihelion - J2000_JD, epoch - J2000_JD
            sets.append(Elements(q * unit_au, e, inclination, node, argument, *times, "ecliptic" not in frame))
        except (KeyError, ValueError, InputError):
            damage.skip(number, "it is not a whole set of elements.")
    if not sets:
        raise report.error("has no whole set of elements. Download it again.")
    sets.sort(key=lambda elements: elements.epoch)
    physical = {name: float(value) for name, value in re.findall(rf"\b(H|G|M1|k1)= *({_NUMBER})", report.header)}
    if "M1" in physical:
        return SmallBody(report.name, tuple(sets), physical["M1"], physical.get("k1", 10) / 2.5, "comet")
    return SmallBody(report.name, tuple(sets), physical.get("H", math.nan), physical.get("G", 0.15))


def _element_records(report: Report) -> list[tuple[int, dict[str, str]]]:
    if "," in report.column_line:
        names = [name.strip() for name in report.column_line.split(",")]
        return [(number, dict(zip(names, line.split(","), strict=False))) for number, line in report.rows]
    records: list[tuple[int, dict[str, str]]] = []
    for number, line in report.rows:
        if start := re.match(r"\s*(\d{7}\.\d+) *=", line):
            records.append((number, {"JDTDB": start[1]}))
        elif records:
            records[-1][1].update(re.findall(rf"(\w+) *= *({_NUMBER})", line))
    return records
