"""Lists that name their targets: Stellarium's, SkySafari's, and plain names."""

import json
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mountctl.errors import InputError, quoted
from mountctl.sky.frames import parse_direction
from mountctl.sky.place import Target
from mountctl.tables import Table, find_table, plain_name
from mountctl.targets.list_columns import NAME_COLUMNS
from mountctl.targets.lists import MOVES, LookUp, is_commented_out, magnitude_in, moving_body
from mountctl.targets.names import Damage, Listing
from mountctl.targets.stars import Star

STELLARIUM = re.compile(r'"(observingLists|bookmarks)"\s*:')
SKYSAFARI = re.compile(r"SkyObject\s*=\s*BeginObject", re.IGNORECASE)
_MOST_NAMES = 5000
# Each name that is not found costs a search of everything, so a file of something else is given up early.
_MOST_UNKNOWN = 100
_TRIAL_LINES = 8
_SKYSAFARI_SOLAR_SYSTEM = "1,"
#: A cell that may be a coordinate: it is sexagesimal, or has more decimals than a magnitude or a size.
_ANGLE = re.compile(r"[-+−]?\d{1,3}([.,]\d{3}|[:h°d ] ?\d\d?[:m'′ .])")
_COORDINATE_HEADING = re.compile(r"alpha|delta|az(imuth)?|alt(itude)?|ar|rekt\w*|de[ck]l\w*|asc\w*|pos\w*|[lbxy]")

log = logging.getLogger(__name__)


@dataclass
class _Entry:
    line_number: int
    names: list[str]
    moves: bool = False

    def target(self, look_up: LookUp) -> Target:
        """By the first of its names that is known."""
        find = partial(moving_body, look_up=look_up) if self.moves else look_up
        *others, last = self.names or [""]
        for name in others:
            with suppress(InputError):
                return find(name)
        return find(last)


def read_stellarium(text: str, path: Path, look_up: LookUp) -> Listing:
    """An observing list (.sol or .json), or the older bookmarks. Their coordinates are J2000."""
    damage = Damage(path, "object")
    listing, seen = Listing(damage=damage), set()
    try:
        for number, fields in enumerate(_stellarium_objects(json.loads(text)), 1):
            cells = {name.lower(): str(value).strip() for name, value in fields.items() if value is not None}
            try:
                target = _stellarium_target(cells, look_up)
            except InputError as error:
                damage.skip(number, error)
                continue
            if target.name not in seen:  # a file may hold several lists
                seen.add(target.name)
                listing.add(target)
    except (ValueError, AttributeError, TypeError, RecursionError):
        raise InputError(f"{path} is not a whole Stellarium list. Export it again.") from None
    return listing


def _stellarium_objects(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for one_list in document.get("observingLists", {}).values():
        yield from one_list.get("objects", [])
    yield from document.get("bookmarks", {}).values()


def _stellarium_target(cells: dict[str, str], look_up: LookUp) -> Target:
    name, shown = cells.get("designation") or cells.get("name", ""), cells.get("namei18n", "")
    kinds = [cells.get(field, "") for field in ("type", "objtype")]
    if any(MOVES.fullmatch(kind) for kind in kinds):
        return moving_body(name, look_up, " ".join(kinds))
    if bool(cells.get("ra")) != bool(cells.get("dec")):
        raise InputError(f"{quoted(name)} has only one of RA and Dec. Export the list again.")
    if not cells.get("ra"):
        return look_up(name)
    if "type" not in cells:  # bookmarks do not say what moves
        with suppress(InputError):
            return look_up(name)
    ra, dec = parse_direction(cells["ra"], cells["dec"], "icrs")
    label = f"{name} ({shown})" if name and shown not in ("", name) else name or shown
    kind = (cells.get("objtype") or cells.get("type") or "from your list").lower()[:40]
    return Star(label, ra, dec, magnitude_in(cells.get("magnitude", "")), description=kind)


def read_skysafari(text: str, path: Path, look_up: LookUp) -> Listing:
    """A .skylist has no coordinates: each object has its names in several catalogues."""
    entries, is_open = list[_Entry](), False
    for number, line in enumerate(text.split("\n"), 1):
        field, _, value = (part.strip() for part in line.partition("="))
        if field.lower() == "skyobject":
            entries.append(_Entry(number, []))
            is_open = True
        elif field.lower() == "endobject":
            is_open = False
        elif not is_open and field.lower() in ("objectid", "catalognumber", "commonname"):
            log.warning("%s, line %d: SkyObject=BeginObject is missing above it. Export the list again.", path, number)
            entries.append(_Entry(number, []))
            is_open = True
        if field.lower() == "objectid":
            entries[-1].moves = value.startswith(_SKYSAFARI_SOLAR_SYSTEM)
        elif field.lower() in ("catalognumber", "commonname"):
            entries[-1].names.append(value)
    for entry in entries:  # a catalogue's number is surer than a nickname
        entry.names.sort(key=lambda name: not re.search(r"\d", name))
    return _looked_up(entries, path, look_up)


def read_names(text: str, path: Path, look_up: LookUp) -> Listing:
    """One name a line, a column of names, or names between commas. Empty if it seems to be something else."""
    table = find_table(text, path, lambda cells: any(plain_name(cell) in NAME_COLUMNS for cell in cells))
    entries = (_column_of_names(table) if table else []) or [
        _Entry(number, [name.strip(' "')])
        for number, line in enumerate(text.split("\n"), 1)
        for name in re.split(r"[,;\t]", line.partition("#")[0])
        if name.strip(' "')
    ]
    trial = entries[:_TRIAL_LINES]
    known = sum(_is_a_known_name(entry, look_up) for entry in trial)
    if not known or 2 * known < len(trial):
        return Listing()
    if table:
        _warn_of_what_is_unread(table, look_up)
    return _looked_up(entries, path, look_up)


def _column_of_names(table: Table) -> list[_Entry]:
    headings = [plain_name(cell) for cell in table.header.cells]
    places = [headings.index(name) for name in NAME_COLUMNS if name in headings]
    entries = []
    for row in table.rows():
        if not is_commented_out(row):
            is_shifted = any(row.cells[len(headings) :])
            entries.append(_Entry(row.line_number, [] if is_shifted else list(filter(None, map(row.cell, places)))))
    return entries


def _warn_of_what_is_unread(table: Table, look_up: LookUp) -> None:
    """The catalogue's position is about to be used, so nothing in the file may look like another."""
    for number, line in enumerate(table.title, 1):
        if line.strip() and _is_a_known_name(_Entry(number, [line.split(table.delimiter)[0]]), look_up):
            log.warning("%s, line %d is skipped: it is above the header. Move it down.", table.path, number)
    headings = table.header.cells
    places = {place for place, cell in enumerate(headings) if _COORDINATE_HEADING.fullmatch(plain_name(cell))}
    places |= {at for row in table.rows() for at, cell in enumerate(row.cells[: len(headings)]) if _ANGLE.match(cell)}
    if unread := [quoted(headings[at]) for at in sorted(places) if plain_name(headings[at]) not in NAME_COLUMNS]:
        log.warning(
            "%s: positions are looked up by name, and not read from %s. Head any coordinates RA and Dec.",
            *(table.path, " and ".join(unread[:4])),
        )


def _is_a_known_name(entry: _Entry, look_up: LookUp) -> bool:
    if not any(map(str.isalpha, "".join(entry.names))):
        return False
    try:
        entry.target(look_up)
    except InputError:
        return False
    return True


def _looked_up(entries: Sequence[_Entry], path: Path, look_up: LookUp) -> Listing:
    if len(entries) > _MOST_NAMES:
        raise InputError(f"{path} names over {_MOST_NAMES:,} objects. Split it, or save it with coordinates.")
    damage = Damage(path)
    listing, seen = Listing(damage=damage), set()
    for entry in entries:
        try:
            target = entry.target(look_up)
        except InputError as error:
            damage.skip(entry.line_number, error)
        else:
            if target not in seen:
                seen.add(target)
                listing.add(target, *entry.names)
        if len(damage.lines) > _MOST_UNKNOWN:
            raise InputError(f"Over {_MOST_UNKNOWN} of the names in {path} are unknown. Save it with coordinates.")
    return listing
