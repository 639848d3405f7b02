"""Point and track any telescope mount. The names here are the public API; docs/library.md shows their use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mountctl.errors import (
    CameraError,
    InputError,
    LinkError,
    MountctlError,
    MountError,
    NotParked,
    ParkedError,
    SafetyError,
    Superseded,
    WaitTimeout,
)

if TYPE_CHECKING:
    from mountctl.api.frames import convert, frame_matrix
    from mountctl.api.models import fit_model
    from mountctl.api.passes import Pass, passes
    from mountctl.api.positions import Position, ephem, where
    from mountctl.api.rehearsal import Event, Rehearsal, rehearse
    from mountctl.api.tonight import UpTonight, up_tonight
    from mountctl.api.visibility import Visibility, visible
    from mountctl.config import Config, load_config
    from mountctl.control.status import Status
    from mountctl.sky.place import Places
    from mountctl.sky.site import Site
    from mountctl.telescope.connecting import connect
    from mountctl.telescope.job import Job
    from mountctl.telescope.picture import Picture
    from mountctl.telescope.telescope import Telescope
    from mountctl.telescope.tracking import track

__version__ = "0.1.0"
__all__ = [
    "CameraError",
    "Config",
    "Event",
    "InputError",
    "Job",
    "LinkError",
    "MountError",
    "MountctlError",
    "NotParked",
    "ParkedError",
    "Pass",
    "Picture",
    "Places",
    "Position",
    "Rehearsal",
    "SafetyError",
    "Site",
    "Status",
    "Superseded",
    "Telescope",
    "UpTonight",
    "Visibility",
    "WaitTimeout",
    "connect",
    "convert",
    "ephem",
    "fit_model",
    "frame_matrix",
    "load_config",
    "passes",
    "rehearse",
    "track",
    "up_tonight",
    "visible",
    "where",
]
_HOMES = {
    "api.frames": ("convert", "frame_matrix"),
    "api.models": ("fit_model",),
    "api.passes": ("Pass", "passes"),
    "api.positions": ("Position", "ephem", "where"),
    "api.rehearsal": ("Event", "Rehearsal", "rehearse"),
    "api.tonight": ("UpTonight", "up_tonight"),
    "api.visibility": ("Visibility", "visible"),
    "config": ("Config", "load_config"),
    "control.status": ("Status",),
    "sky.place": ("Places",),
    "sky.site": ("Site",),
    "telescope.connecting": ("connect",),
    "telescope.job": ("Job",),
    "telescope.picture": ("Picture",),
    "telescope.telescope": ("Telescope",),
    "telescope.tracking": ("track",),
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that each command loads only what it needs.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mountctl.{home}"), name)
    raise AttributeError(f"module 'mountctl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
