"""What must outlive the process: whether we parked the mount, and which pose it was left in."""

import json
import logging
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from mountctl.errors import InputError
from mountctl.files import read_text, write_atomically

FORMAT_VERSION = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Saved:
    parked: bool = False
    axes_deg: tuple[float, float] | None = None
    target: str | None = None


class Memory:
    """With no path it lasts as long as the process, which is all that a simulated mount does."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self.saved = _load(path) if path and path.exists() else Saved()

    def update(self, **changes: Any) -> None:
        saved = replace(self.saved, **changes)
        if saved != self.saved and self._path:
            try:
                write_atomically(self._path, json.dumps({"version": FORMAT_VERSION} | asdict(saved)) + "\n")
            except InputError as error:  # a full or read-only disk is no reason to stop tracking
                log.warning("%s The mount's state will not be remembered.", error)
                self._path = None
        self.saved = saved


def _load(path: Path) -> Saved:
    try:
        fields = json.loads(read_text(path, limit_mb=1))
        if fields["version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later mountctl. Upgrade, or delete that file.")
        axes = fields["axes_deg"]
        return Saved(bool(fields["parked"]), axes and (float(axes[0]), float(axes[1])), fields["target"])
    except (ValueError, LookupError, TypeError):
        log.warning("%s is damaged, so the mount is taken to be parked. Run `mountctl unpark` if it is not.", path)
        return Saved(parked=True)
