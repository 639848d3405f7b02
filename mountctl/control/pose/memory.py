"""What must outlive the process: the pose, whether it is lost, and whether we parked the mount."""

import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from glob import escape
from hashlib import sha256
from math import inf, isfinite
from pathlib import Path
from typing import Any

from mountctl.background import Outlet
from mountctl.control.notices import log
from mountctl.control.pose.trust import Doubt
from mountctl.errors import InputError
from mountctl.files import read_text, write_atomically
from mountctl.kinds import Sense
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Exemption

FORMAT_VERSION = 3
_HEARTBEAT_MARK = "-heartbeat-"


@dataclass(frozen=True)
class Saved:
    parked: bool = False
    target: str | None = None
    # Where it was left, in the firmware's counts, and what it was doing.
    axes_deg: Axes | None = None
    other_axes_deg: tuple[Axes, ...] = ()  #: while the pier side or the wrap is uncertain
    time: float | None = None
    tracking: bool = False
    moving: bool = False
    goal_deg: Axes | None = None  #: of a goto under way
    #: Whether the record of all that is damaged or out of date, so that it may have been left anywhere.
    is_unsound: bool = False
    lost: Doubt | None = None
    #: Where it was parked, if it has been lost since.
    lost_while_parked_deg: Axes | None = None
    #: How far the camera last found the axes from where the mount and its model put them, if that was far.
    seen_off_deg: Axes | None = None
    #: Zero points that a restart has made false, while the model's file still has them because it cannot be written.
    false_zero_points_deg: Axes | None = None
    #: From the lower limits, for a tube that is on its way out from below them.
    exemptions: tuple[Exemption, ...] = ()
    #: Set by the user, as shaft angles; and whether the firmware has stored it too.
    park_deg: Axes | None = None
    park_is_in_firmware: bool = False
    firmware_parks_outside_limits: bool = False
    #: The longest that a script has promised to leave between two heartbeats.
    heartbeat_s: float | None = None
    #: The owner's word on which way the second axis turns, and the mount that it was given for.
    second_axis: Sense | None = None
    second_axis_of: str | None = None
    # What was last found on the line, for when the mount cannot be asked or does not say.
    port: str | None = None
    dialect: str | None = None
    type: str | None = None
    baud: int | None = None


class Memory:
    """With no path it lasts as long as the process. Writing happens on a thread of its own.

    A full or read-only disk is no reason to stop tracking. But the file then tells of the past, so an empty one is
    left to say that, which needs no room. Another bears in its name the promise of a heartbeat, if there is one.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path and path.absolute()
        self._is_saving = path is not None
        self._outlet = Outlet(self._write, capacity=1)
        self._has_failed = False
        self.saved = _load(path) if path else Saved()
        if path and (any(map(os.path.exists, _stale_marks(path))) or _is_read_only(path)):
            self._has_failed = True
            self.saved = replace(self.saved, is_unsound=True, axes_deg=None, other_axes_deg=(), goal_deg=None)
            self.saved = replace(self.saved, heartbeat_s=_marked_heartbeat_s(path) or self.saved.heartbeat_s)

    def update(self, **changes: Any) -> None:
        before, self.saved = self.saved, replace(self.saved, **changes)
        if self._is_saving and self.saved != before:
            self._outlet.put(self.saved)

    def stop_saving(self) -> None:
        self._is_saving = False

    def flush(self) -> None:
        if self._is_saving and self._has_failed:  # there may be room by now
            self._outlet.put(self.saved)
        self._outlet.flush()

    def _write(self, states: list[Saved]) -> None:
        assert self._path
        state = states[-1]
        fields = {"version": FORMAT_VERSION} | asdict(state) | {"lost": state.lost and state.lost.name.lower()}
        try:
            write_atomically(self._path, json.dumps(fields) + "\n")
        except InputError as error:
            if not self._has_failed:
                log.warning("%s The mount's state is not being remembered.", error)
            self._has_failed = True
            _mark_as_stale(self._path, state.heartbeat_s)
            return
        if self._has_failed:
            _remove([*_heartbeat_marks(self._path), *_stale_marks(self._path)])
        self._has_failed = False


def port_of(path: Path) -> str | None:
    """The port that a state file is about, if it says."""
    with suppress(ValueError, LookupError, TypeError, RecursionError, InputError):
        port = json.loads(read_text(path, limit_mb=1))["port"]
        return port if isinstance(port, str) else None
    return None


def _stale_marks(path: Path) -> list[Path]:
    """Beside the file; or, if that disk has become read-only, among the temporary files."""
    name = f"mountctl-{sha256(bytes(path.absolute())).hexdigest()[:12]}.stale"
    return [path.with_name(f"{path.name}.stale"), Path(os.environ.get("TMPDIR", "/var/tmp")) / name]


def _mark_as_stale(path: Path, heartbeat_s: float | None) -> None:
    outdated = set(_heartbeat_marks(path))
    for mark in _stale_marks(path):
        with suppress(OSError):
            mark.touch()
            if heartbeat_s:
                promise = mark.with_name(f"{mark.name}{_HEARTBEAT_MARK}{heartbeat_s}")
                promise.touch()
                outdated.discard(promise)
            break
    _remove(outdated)


def _heartbeat_marks(path: Path) -> list[Path]:
    return [one for mark in _stale_marks(path) for one in mark.parent.glob(f"{escape(mark.name)}{_HEARTBEAT_MARK}*")]


def _marked_heartbeat_s(path: Path) -> float | None:
    for mark in _heartbeat_marks(path):
        with suppress(ValueError):
            if 0 < (within_s := float(mark.name.rpartition(_HEARTBEAT_MARK)[2])) < inf:
                return within_s
    return None


def _remove(marks: Iterable[Path]) -> None:
    for mark in marks:
        with suppress(OSError):
            mark.unlink()


def _is_read_only(path: Path) -> bool:
    """Then no process can have kept it up to date."""
    return os.access(path, os.F_OK) and not os.access(path.parent, os.W_OK)


def _load(path: Path) -> Saved:
    try:
        if not path.exists():
            return Saved()
        fields = json.loads(read_text(path, limit_mb=1))
        if fields["version"] <= FORMAT_VERSION:
            return _from_fields(_migrated(fields))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError, OSError, InputError):
        log.warning("%s is damaged, so the mount is taken to be parked. Run `mountctl unpark` if it is not.", path)
        return Saved(parked=True, is_unsound=True)
    raise InputError(f"{path} was written by a later mountctl. Upgrade, or delete that file.")


def _migrated(fields: dict[str, Any]) -> dict[str, Any]:
    if fields["version"] == 1:  # it does not say when its axes were read, or whether the mount tracked on from there
        kept = {key: fields[key] for key in ("parked", "axes_deg", "target")}
        return asdict(Saved(tracking=not fields["parked"])) | kept
    if fields["version"] == 2:  # it gives the reason for a lost position in words
        return asdict(Saved()) | fields | {"lost": fields["lost"] and Doubt.RESTART.name}
    return {"second_axis": None, "second_axis_of": None} | fields


def _from_fields(fields: dict[str, Any]) -> Saved:
    parsers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("parked", "tracking", "moving", "is_unsound"), bool),
        **dict.fromkeys(("park_is_in_firmware", "firmware_parks_outside_limits"), bool),
        **dict.fromkeys(("axes_deg", "goal_deg", "park_deg", "lost_while_parked_deg", "seen_off_deg"), _axes),
        **dict.fromkeys(("target", "port", "dialect", "type", "second_axis_of"), str),
        "second_axis": {"normal": "normal", "reversed": "reversed"}.__getitem__,
        **dict.fromkeys(("time", "heartbeat_s"), _finite),
        "false_zero_points_deg": _axes,
        "other_axes_deg": lambda poses: tuple(map(_axes, poses)),
        "exemptions": lambda all_: tuple(Exemption(_finite(one["az_deg"]), _finite(one["floor_deg"])) for one in all_),
        "lost": lambda name: Doubt[name.upper()],
        "baud": int,
    }
    return Saved(**{key: parse(fields[key]) for key, parse in parsers.items() if fields[key] is not None})


def _axes(angles: list[Any]) -> Axes:
    return Axes(*map(_finite, angles))


def _finite(value: Any) -> float:
    if not isfinite(value):
        raise ValueError(value)
    return float(value)
