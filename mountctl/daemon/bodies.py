"""What each order of the HTTP API takes."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from mountctl.routines.modelling import FEWEST_POINTS, MOST_POINTS, USUAL_POINTS
from mountctl.sky.durations import parse_duration

Seconds = Annotated[float, BeforeValidator(lambda given: parse_duration(given) if isinstance(given, str) else given)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Named(Body):
    target: str = Field(min_length=1, max_length=300, description="A name, coordinates or a line of MPC elements.")


class Looking(Body):
    centre: bool = Field(False, description="With the camera, and again after a flip.")
    hold: bool = Field(False, description="Centre it, and keep it centred.")


class Track(Named, Looking):
    duration_s: Seconds | None = Field(None, ge=0, description="From arrival on the target. Text such as 1h30 will do.")
    until: str | None = Field(None, max_length=60, description="When to stop, such as 23:30, +2h or an ISO 8601 time.")
    wait: bool = False
    pier_side: Literal["east", "west"] | None = None


class Plan(Looking):
    plan: str = Field(min_length=1, description="The text of a plan file.")


class Sync(Named):
    force: bool = False
    add_point: bool | None = Field(None, description="Add a point to the model. Default: pointing.sync_adds_point.")


class Restore(Body):
    pier_side: Literal["east", "west"] | None = None
    first_axis_deg: float | None = Field(None, description="Roughly, counting the turns of the cables.")
    as_parked: bool = Field(False, description="The tube has not moved since it was parked and switched off.")
    camera: bool = Field(False, description="Find it from two solved frames. /api/routine tells how that ends.")


class SetPark(Body):
    clear: bool = False


class Shift(Body):
    right_arcsec: float = Field(0, ge=-7200, le=7200, description="West, or in azimuth.")
    up_arcsec: float = Field(0, ge=-7200, le=7200, description="North, or in altitude.")


class ShiftPass(Body):
    time_s: float = Field(0, ge=-60, le=60, description="Positive if the satellite is early.")
    cross_track_arcsec: float = Field(0, ge=-7200, le=7200, description="To the left of its direction of travel.")


class NextStar(Body):
    skip: list[str] = Field([], max_length=1000)


class ModelRun(Body):
    points: int = Field(USUAL_POINTS, ge=FEWEST_POINTS, le=MOST_POINTS)


class Polar(Body):
    dec_deg: float | None = Field(None, ge=-85, le=85, description="The declination to look along.")
    once: bool = Field(False, description="Stop once the axis is found.")


class Remove(Body):
    number: int = Field(ge=1)


class Move(Body):
    direction: Literal["north", "south", "east", "west"] = Field(description="On alt-az: up, down, left and right.")
    rate_deg_s: float = Field(ge=0, le=2, description="0 ends the move.")


class Heartbeat(Body):
    within_s: float = Field(ge=0, le=86400, description="0 ends the watch.")


class Doctor(Body):
    fix: bool = False
