"""What a mount can do, and what it says of itself, in the same terms for every back end."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from mountctl.kinds import PierSide
from mountctl.pointing.geometry import Axes

SIDEREAL_ARCSEC_S = 15.041067


@dataclass(frozen=True)
class Capabilities:
    """The loop asks what a mount can do, never which brand it is."""

    max_offset_arcsec_s: float = 0.0  #: of rate offsets; 0 if there are none
    guide_rate_arcsec_s: float = 0.0  #: of guide pulses; 0 if there are none
    #: Whether a satellite may be followed by `move`: the axes stop by themselves, or the owner takes the risk.
    axis_rates: bool = False
    manual_moves: bool = True
    altaz_goto: Literal["none", "fixed", "follows sky"] = "none"  #: whether the goal drifts during the slew
    switches_tracking: bool = True
    chooses_side: bool = False
    parks: bool = False  #: in firmware, and can be woken again
    refracts: bool = False
    slew_rate_deg_s: float = 3.0
    pulses_turn_axes: bool = False  #: azimuth and altitude, not RA and Dec; until that is measured
    shows_pulses: bool = True  #: in its reading; if not, they serve only a guider
    keeps_side: bool = False  #: a goto changes the pier side only when the firmware's limits force it
    homes: bool = False
    syncs: bool = True  #: if not, a sync shifts our own zero points
    #: Whether `move` takes any rate, in place of tracking. If not, it has presets, which add to tracking.
    moves_at_any_rate: bool = False
    top_rate_deg_s: float | None = None  #: of a steady run, where that may be less than a goto's speed
    #: It knows nothing of the sky: a goto goes straight to the axis angles, and any program may set its counts.
    only_counts: bool = False
    #: Its reading may be a second old, so that the end of a motion can show as one long step.
    reading_lags: bool = False


class Fault(NamedTuple):
    """Something that the firmware says is wrong."""

    cause: str
    remedy: str
    #: If not, the mount can still be parked, or moved back from a limit.
    prevents_motion: bool = True


class GotoRefusal(NamedTuple):
    """What a firmware means by one of its codes."""

    reason: str
    #: Whether the target is out of bounds, as against the mount being unable to go anywhere.
    is_a_limit: bool = False


class State(NamedTuple):
    """None where the firmware does not say."""

    slewing: bool | None = None
    tracking: bool | None = None
    side: PierSide | None = None
    parked: bool | None = None
    guided: bool = False  #: a guide pulse or a manual move is under way
    fault: Fault | None = None
    is_fresh: bool = False  #: it says that nothing has driven it since it was switched on


class Reading(NamedTuple):
    """The direction of the axes, of date. RA and Dec may be read one after the other, so each has its own time."""

    ra_deg: float
    ra_time: float
    dec_deg: float
    dec_time: float
    ra_resolution_deg: float
    dec_resolution_deg: float
    state: State
    #: Unless the mount tells only the direction.
    axes: Axes | None = None


class Setup(NamedTuple):
    """Where and when the mount thinks it is. None where it does not tell."""

    latitude_deg: float | None
    longitude_deg: float | None
    sidereal_deg: float | None
    utc: float | None  #: asked for only if there is no sidereal time
    sampled_at: float
    #: Anything else that must be put right before it moves.
    fault: str | None = None
    #: False if it says that it has not been told the time since it was switched on.
    is_time_set: bool = True
    #: False if it says that it has not been aligned since then, and will go nowhere until it is.
    is_aligned: bool = True

    @property
    def tells_time(self) -> bool:
        return self.sidereal_deg is not None or self.utc is not None


class OwnLimits(NamedTuple):
    """The firmware's limits, in degrees."""

    altitude: tuple[float, float]
    first_axis: tuple[float, float] | None = None
    second_axis: tuple[float, float] | None = None
    past_meridian: tuple[float, float] | None = None  #: on the east and on the west side of the pier
    #: The angle of the first axis below which it takes gotos, but will not track.
    tracks_from: float | None = None
