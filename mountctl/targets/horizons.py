"""Tables saved from JPL Horizons: which kind each is, and its tables of elements."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mountctl.errors import InputError
from mountctl.sky.earth import J2000_JD
from mountctl.sky.ephemeris import AU_KM
from mountctl.targets.names import Damage
from mountctl.targets.orbits import GAUSS_K, Elements, SmallBody

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?"
#: A planet's own mass, which Horizons counts, moves its mean anomaly by less than this.
_ANOMALY_TOLERANCE_DEG = 0.2
_NEARLY_PARABOLIC = 0.99


@dataclass(frozen=True)
class Report:
    """The text before `$$SOE`, and the numbered lines from there to `$$EOE`."""

    path: Path
    header: str
    rows: list[tuple[int, str]]
    damage: Damage

    def field(self, label: str) -> str:
        values = re.findall(rf"^[ \t\"]*+{label} *:([^{{\n]*)", self.header, re.MULTILINE | re.IGNORECASE)
        return str(values[-1].strip(' ,;"\t')) if values else ""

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


def reports(text: str, path: Path, damage: Damage) -> Iterator[Report]:
    """Each table of a file, which may hold several replies one after another."""
    if text.lstrip().startswith("{"):
        text = _unwrap(text, path)
    header, *tables = text.split("$$SOE")
    if not tables:
        raise InputError(f"{path} is from Horizons but holds no table (no $$SOE line). Check the request made.")
    number = 1
    for table in tables:
        number += header.count("\n")
        body, ended, after = table.partition("$$EOE")
        lines = list(enumerate(body.split("\n"), number))
        number = lines[-1][0]
        if not ended:
            damage.skip(lines.pop()[0], "the file is cut short there. Download it again.")
        yield Report(path, header, [(at, line) for at, line in lines if line.strip(" ,\t")], damage)
        header = after
    if "Target body name" in header:
        damage.skip(number + header.count("\n"), "the file ends before its last table. Download it again.")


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
    if not centre.lower().startswith("sun (10)"):
        raise report.error(f"has elements about {centre or 'an unknown centre'}. Ask Horizons for them about the Sun.")
    on_equator, units = _is_on_equator(report), report.field("Output units").partition(",")[0]
    if units.upper() not in ("AU-D", "KM-D", "KM-S"):
        raise report.error(f"has elements in {units or 'unknown units'}. Ask Horizons for au and days.")
    sets = []
    for number, fields in _element_records(report):
        try:
            sets.append(_elements(fields, 1 / AU_KM if units.upper().startswith("KM") else 1.0, on_equator))
        except (KeyError, ValueError):
            report.damage.skip(number, "it is not a whole set of elements.")
        except InputError as error:
            report.damage.skip(number, error)
    if not sets:
        raise report.error("has no whole set of elements. Download it again.")
    sets.sort(key=lambda elements: elements.epoch)
    physical = {name: float(value) for name, value in re.findall(rf"\b(H|G|M1|k1)= *({_NUMBER})", report.header)}
    if "M1" in physical:
        return SmallBody(report.name, tuple(sets), physical["M1"], physical.get("k1", 10) / 2.5, "comet")
    return SmallBody(report.name, tuple(sets), physical.get("H", math.nan), physical.get("G", 0.15))


def _is_on_equator(report: Report) -> bool:
    frame = report.field("Reference frame")
    plane = report.field("Coordinate systm") or report.field("Reference plane") or frame
    if re.fullmatch(r"ICRF(/J2000\.0)?|Ecliptic of J2000\.0", frame, re.IGNORECASE):
        if re.match(r"Ecliptic (of J2000|and Mean Equinox of Reference Epoch)", plane, re.IGNORECASE):
            return False
        if re.fullmatch(r"ICRF|Earth Mean Equator and Equinox of Reference Epoch", plane, re.IGNORECASE):
            return True
    named = ", ".join(dict.fromkeys(filter(None, (frame, plane)))) or "it names none"
    raise report.error(f"has elements in an unusual frame ({named}). Ask Horizons for the J2000 ecliptic.")


def _elements(fields: dict[str, str], unit_au: float, on_equator: bool) -> Elements:
    q, e, inclination, node, argument, perihelion, epoch, anomaly = (
        float(fields[name]) for name in ("QR", "EC", "IN", "OM", "W", "Tp", "JDTDB", "MA")
    )
    elements = Elements(
        q * unit_au, e, inclination, node, argument, perihelion - J2000_JD, epoch - J2000_JD, on_equator
    )
    is_relative = abs(perihelion) < abs(perihelion - epoch)
    if e < _NEARLY_PARABOLIC:
        ours = math.degrees(GAUSS_K * ((1 - e) / elements.perihelion_au) ** 1.5) * (epoch - perihelion)
        fits = abs((ours - anomaly + 180) % 360 - 180) < _ANOMALY_TOLERANCE_DEG
    else:
        fits = not is_relative
    if not fits:
        raise InputError("its Tp does not fit its other elements. Ask Horizons for Tp as an absolute Julian date.")
    return elements


def _element_records(report: Report) -> list[tuple[int, dict[str, str]]]:
    """A record that is out of shape has no fields."""
    if "," in report.column_line:
        names = [name.strip() for name in report.column_line.rstrip(", ").split(",")]
        rows = [(number, line.rstrip(", ").split(",")) for number, line in report.rows]
        return [(at, dict(zip(names, cells, strict=True)) if len(cells) == len(names) else {}) for at, cells in rows]
    records: list[tuple[int, dict[str, str]]] = []
    for number, line in report.rows:
        fields = dict(re.findall(r"\b(\w++) *= *(-?\d\.\d+E[-+]\d\d|(?<=[ =])-?\d+\.\d+)(?= |$)", line))
        if start := re.match(r"\s*(\d{7}\.\d+) *=", line):
            records.append((number, {"JDTDB": start[1]}))
        elif records and not fields.keys() & records[-1][1].keys():
            records[-1][1].update({name: value for name, value in fields.items() if "E" in value or name == "Tp"})
        else:  # its line with the date is damaged
            records.append((number, fields))
    return records
