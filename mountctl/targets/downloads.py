"""What `mountctl update` can fetch, and where it keeps it. Nothing here opens a connection."""

import re
from pathlib import Path
from typing import NamedTuple

from mountctl.files import downloads_folder as folder
from mountctl.messages import Message
from mountctl.remedies import Remedy
from mountctl.sky.earth import DOWNLOADED_NAME
from mountctl.targets.names import key

__all__ = ["SETS", "Download", "download_for", "folder", "remedy_for", "well_known_files"]

_HOUR_S = 3600
_CELESTRAK = "https://celestrak.org/NORAD/elements/gp.php?GROUP={}&FORMAT=csv"
_MPC = "https://www.minorplanetcenter.net/iau/MPCORB/"


class Download(NamedTuple):
    name: str
    url: str
    about: str = ""
    #: CelesTrak asks for two hours between downloads, and blocks those who do not wait. The others publish daily.
    wait_s: float = 2 * _HOUR_S
    #: Only so many lines are taken from the start of the file.
    first_lines: int | None = None

    @property
    def server(self) -> str:
        """The host, with its port if one is given."""
        return re.split(r"[/?#]", self.url.partition("//")[2])[0].rpartition("@")[2].lower()

    @property
    def path(self) -> Path:
        if self.name in SETS:
            return folder() / self.name
        import hashlib  # only now, since it loads OpenSSL

        return folder() / hashlib.sha256(self.url.encode()).hexdigest()[:16]


SETS = {
    download.name: download
    for download in (
        Download("stations", _CELESTRAK.format("stations"), "the space stations, from CelesTrak"),
        Download("satellites", _CELESTRAK.format("visual"), "the brightest satellites, from CelesTrak"),
        Download("comets", _MPC + "CometEls.txt", "current comets, from the Minor Planet Center", 12 * _HOUR_S),
        # MPCORB is in order of number, so its start holds the bright ones; and its header takes 43 lines.
        Download("asteroids", _MPC + "MPCORB.DAT", "the first 1,000 asteroids, from the same", 12 * _HOUR_S, 1043),
        Download(
            DOWNLOADED_NAME,
            "https://datacenter.iers.org/data/9/finals2000A.all",
            "the Earth's orientation, from the IERS",
            12 * _HOUR_S,
        ),
    )
}
#: The keys of the names that people expect to find in each set.
_EXPECTED = {
    "stations": r"iss|zarya|css|tiangong|(international)?spacestation",
    "satellites": r"hst|hubble|envisat|(norad)?\d{5}u?",
    "comets": (
        r"comet.*|\d+[pi]([a-z]{3,}.*)?|[cp](19|20)\d\d[a-z]\d.*|halley(scomet)?|encke|halebopp|neowise|ponsbrooks"
        r"|tuttle|swifttuttle|wirtanen|hartley\d?|tempel\d?|borrelly|olbers|tsuchinshan.*|lemmon|atlas\d"
    ),
    "asteroids": (
        r"asteroid.*|\d*(ceres|pallas|juno|vesta|astraea|hebe|flora|metis|hygiea|parthenope|victoria|egeria|irene"
        r"|eunomia|psyche|melpomene|fortuna|massalia|lutetia|amphitrite|nausikaa|kleopatra|bamberga|eros|davida)"
    ),
}


def download_for(text: str) -> Download | None:
    """For a set's name or a URL."""
    if re.match(r"https?://", text, re.IGNORECASE):
        return Download(text, text)
    return SETS.get(text.lower())


def well_known_files() -> list[Path]:
    return [SETS[name].path for name in _EXPECTED]


def remedy_for(target_name: str) -> str | None:
    for name, pattern in _EXPECTED.items():
        if re.fullmatch(pattern, key(target_name)) and not SETS[name].path.exists():
            return Message(Remedy("download", source=name), " when online, or ", Remedy("add_source"), ".")
    return None
