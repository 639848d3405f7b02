"""Words that the geometry and the drivers share."""

from typing import Literal

MountType = Literal["german", "fork", "altaz"]
#: East is the side from which a German mount looks west, with its counterweight down.
#: Which way a second axis turns as its count rises: as on most mounts of its kind, or the other way.
Sense = Literal["normal", "reversed"]
PierSide = Literal["east", "west"]
Position = Literal["known", "uncertain", "lost"]
