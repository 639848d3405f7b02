"""Telling what kind of file a source is from its content, and reading it."""

import re
from collections.abc import Callable
from pathlib import Path

from mountctl.errors import InputError
from mountctl.files import MEGABYTE, open_text, read_text
from mountctl.sky.site import Site
from mountctl.targets import horizons, mpc, mpc_ephemeris, observing_lists, satellite_files
from mountctl.targets.csv_ephemeris import read_positions
from mountctl.targets.horizons_observer import read_observer_table
from mountctl.targets.lists import LookUp, read_list
from mountctl.targets.mpcorb import LargeAsteroidFile
from mountctl.targets.names import Damage, Listing, Source

# Each is read in a few seconds, and is several times the largest that is published.
_TABLE_MB, _SATELLITES_MB, _LIST_MB = 100, 40, 5
# No pattern here may run from a line's start into the next line: over many blank lines, that takes quadratic time.
_YAML_ORBIT = re.compile(r"^[ \t-]*+(e|eccentricity) *:|[{,] *+eccentricity *:", re.MULTILINE | re.IGNORECASE)
#: Files that people may well mistake for a source.
_LOOKALIKES = {
    r"VECTORS: \w+ vectors": "vectors from the MPC; ask for RA and Dec",
    r"Minor Planet Ephemeris Service|NEO Confirmation Page": "a page from the MPC with no table of RA and Dec",
    r"\A\s*+<(!doctype html|html)": "a web page; download the data itself",
    r"^[ \t]*+:[ \t]*+(EQUAT|ALTAZ|NODA)|raJNowM": "a pointing run, for `mountctl model fit`",
    r"^[ \t-]*+target *:": "a plan, for `mountctl rehearse` or `mountctl track`",
    r"^site:": "a config file, for --config",
    r"^time,state,target": "a tracking log, for `mountctl plot error`",
    r"^\d{4} \d\d \d\d \d\d": "rows of an MPC ephemeris without their heading; save the whole page",
    r"\A(\s*+(#.*|[-+\d.]++[ \t,;]++[-+\d.]++)\n)++\s*+[-+\d. \t]*+\Z": "a horizon, for limits.horizon_file",
    r"^(?>.*?\bra\b).*[,;\t]": "a list with no whole row",
    r"\A\s*+[\[{]": "JSON of another kind",
    r"\A\s*+\Z": "empty",
}


class NoTargets(InputError):
    carries = ("seems",)

    def __init__(self, path: Path, seems: str) -> None:
        super().__init__(
            f"{path} holds no targets: it seems to be {seems}. A source is an MPC element file or ephemeris, a "
            "Horizons table, TLE, OMM, a YAML orbit, a list of names, a list from Stellarium, SkySafari or "
            "Telescopius, or CSV with the columns name, ra and dec, or time, ra and dec."
        )
        self.seems = seems


def read_source(path: Path, site: Site, read_yaml: Callable[[Path], Listing], look_up: LookUp) -> Source:
    with open_text(path) as file:
        head = file.read(MEGABYTE)
    if len(head) == MEGABYTE and mpc.ASTEROID_LINE.search(head):
        return LargeAsteroidFile(path, head)
    is_yaml = _YAML_ORBIT.search(head) and "$$SOE" not in head
    listing = read_yaml(path) if is_yaml else _read(head, path, site, look_up)
    if not listing.targets:
        guesses = (kind for sign, kind in _LOOKALIKES.items() if re.search(sign, head[:20_000], re.M | re.I))
        raise NoTargets(path, next(guesses, "text of no known kind"))
    return listing


def _read(head: str, path: Path, site: Site, look_up: LookUp) -> Listing:
    head = head.replace("\xa0", " ").replace("\ufeff", "")
    if re.search(r"\$\$SOE|Target body name", head, re.IGNORECASE):
        return _read_horizons(path, site)
    if mpc_ephemeris.HEADING.search(head):
        return mpc_ephemeris.read_page(read_text(path, _LIST_MB), path, site)
    if mpc.COMET_LINE.search(head) or mpc.ASTEROID_LINE.search(head):
        return mpc.read_elements(read_text(path, _LIST_MB), path)
    if satellite_files.OMM_FIELD.search(head):
        return satellite_files.read_omm(read_text(path, _SATELLITES_MB), path)
    if satellite_files.TLE_LINE.search(head):
        return satellite_files.read_tle(read_text(path, _SATELLITES_MB), path)
    text = read_text(path, _LIST_MB)
    if observing_lists.STELLARIUM.search(head):
        return observing_lists.read_stellarium(text, path, look_up)
    if observing_lists.SKYSAFARI.search(head):
        return observing_lists.read_skysafari(text, path, look_up)
    if positions := read_positions(text, path, site):
        return positions
    if re.search(r"JPL[/ ]Horizons", head, re.IGNORECASE):
        return _read_horizons(path, site)
    return read_list(text, path, look_up) or observing_lists.read_names(text, path, look_up)


def _read_horizons(path: Path, site: Site) -> Listing:
    damage = Damage(path)
    listing = Listing(damage=damage)
    for report in horizons.reports(read_text(path, _TABLE_MB), path, damage):
        kind = report.field("Output type").lower()
        if kind and "elements" not in kind:
            raise report.error("is a Horizons table of vectors. Ask for an observer table, or for elements.")
        listing.add(horizons.read_elements(report) if kind else read_observer_table(report, site))
    return listing
