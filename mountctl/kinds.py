"""Words that the geometry and the drivers share."""

from typing import Literal

MountType = Literal["german", "fork", "altaz"]
#: East is the side from which a German mount looks west, with its counterweight down.
PierSide = Literal["east", "west"]
Position = Literal["known", "uncertain", "lost"]
