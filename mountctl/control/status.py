"""What the controller tells the world after each tick."""

from datetime import UTC
from math import isfinite
from typing import Any, Literal, NamedTuple

from mountctl.control.planning.events import EventKind
from mountctl.kinds import Position
from mountctl.messages import Message, remedies_as_json, remedies_in
from mountctl.remedies import Remedy
from mountctl.sky.times import format_utc, parse_time

State = Literal["idle", "waiting", "slewing", "tracking", "flipping", "parking", "parked", "stopped", "fault"]
Outcome = Literal["running", "done", "superseded", "failed"]


class Status(NamedTuple):
    """An immutable snapshot. Positions are the mount's reading, in the frames of `mountctl where`."""

    time: float
    state: State
    target: str | None = None
    ra_deg: float | None = None
    dec_deg: float | None = None
    ha_deg: float | None = None
    alt_deg: float | None = None
    az_deg: float | None = None
    error_arcsec: float | None = None
    pier_side: str | None = None
    true_error_arcsec: float | None = None  #: on the simulator only
    axes_deg: tuple[float, float] | None = None  #: like the pier side, None unless it is known
    slew_progress: float | None = None
    next_event: str | None = None
    next_event_s: float | None = None
    parallactic_angle_deg: float | None = None
    field_rotation_deg_h: float | None = None
    offset_arcsec: tuple[float, float] | None = None  #: nudges adopted so far, in RA (no cos Dec) and Dec
    time_shift_s: float | None = None  #: for a satellite
    cross_track_arcsec: float | None = None
    mount_tracking: bool | None = None
    moving_by_hand: bool = False
    connected: bool = False
    order: int = 0  #: counts the orders
    busy: bool = False  #: the latest is running, or the mount is still being stopped after it
    ordered_by: str | None = None
    message: str | None = None
    exit_code: int = 0  #: how the latest order ended
    outcome: Outcome = "done"
    position: Position = "uncertain"
    at_home: bool = False  #: since an order to go there
    routine: int | None = None  #: the number of the plan, model run or polar alignment that is under way
    sky_error_arcsec: float | None = None  #: from the tube to the target, as the camera last saw it
    sky_error_age_s: float | None = None
    #: What to ask the owner while the position is lost. A yes is `restore`, or to the second `restore --as-parked`.
    question: str | None = None
    parked_question: str | None = None
    settled: bool = False  #: on the target, with no gap being closed, so that an exposure may run
    next_event_kind: EventKind | None = None
    next_event_limit: str | None = None  #: what a pause or a stop is for, in words

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What the message says to do, where that is one of mountctl's own commands."""
        return remedies_in(self.message)

    def __repr__(self) -> str:
        """It leaves out what is at its default, and rounds as the JSON does."""
        told = self.as_json()
        names = [name for name in self._fields if getattr(self, name) != self._field_defaults.get(name)]
        return f"Status({', '.join(f'{name}={told[name]!r}' for name in names)})"

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Status":
        known = {name: fields[name] for name in cls._fields if name in fields}
        known |= {name: tuple(value) for name, value in known.items() if isinstance(value, list)}
        known["time"] = parse_time(fields["time"], UTC)
        if known.get("message"):
            known["message"] = Message.from_json(known["message"], fields.get("remedies", ()))
        return cls(**known)

    def as_json(self) -> dict[str, Any]:
        fields = self._asdict() | {"time": format_utc(self.time), "remedies": remedies_as_json(self.message)}
        if self.true_error_arcsec is None:
            del fields["true_error_arcsec"]
        return {key: _rounded(value, 7 if key.endswith("_deg") else 3) for key, value in fields.items()}


def _rounded(value: Any, decimals: int) -> Any:
    if isinstance(value, tuple):
        return [_rounded(item, decimals) for item in value]
    if isinstance(value, float):
        return round(value, decimals) if isfinite(value) else None
    return value
