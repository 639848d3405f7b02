"""What a driver says that it is and can do. Whatever it does not say clearly, it is taken to lack."""

from typing import Literal, cast, get_args

from mountctl.errors import InputError, printable
from mountctl.kinds import MountType
from mountctl.mounts.alpaca.kinds import between, is_flag, is_list_of_rates, is_text, one_of
from mountctl.mounts.alpaca.line import AlpacaLine
from mountctl.mounts.alpaca.moves import Speeds
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities
from mountctl.mounts.base.mount import TypeUnknown

_TYPES: tuple[MountType, ...] = ("altaz", "fork", "german")
_EPOCHS: dict[int, Literal["date", "icrs"]] = {1: "date", 2: "icrs"}
_ODD_EPOCHS = {3: "J2050", 4: "B1950"}
#: Alpaca has no way to ask. This is enough for any comet, and no faster than a mount centres.
_MAX_OFFSET_ARCSEC_S = 60.0
_USUAL_GUIDE_RATE_ARCSEC_S = SIDEREAL_ARCSEC_S / 2
#: Outside these, the driver has the wrong unit, and there is no telling how far a pulse would go.
_GUIDE_RATES_ARCSEC_S = 0.5, 2.5 * SIDEREAL_ARCSEC_S


def product(line: AlpacaLine) -> str:
    return printable(" ".join((line.agreed("name", is_text) or "An Alpaca telescope")[:80].split()))


def mount_type(line: AlpacaLine, configured: MountType | None, last: str | None) -> MountType:
    mode = line.agreed("alignmentmode", one_of(0, 1, 2))
    told = None if mode is None else _TYPES[mode]
    if told and configured and told != configured:
        raise InputError(f"mount.type is {configured}, but the mount's driver says {told}. Correct one of them.")
    if found := told or configured or (last if last in get_args(MountType) else None):
        return cast(MountType, found)
    raise TypeUnknown("The driver does not say what kind of mount it has. Set mount.type to german, fork or altaz.")


def epoch(line: AlpacaLine) -> Literal["date", "icrs"] | None:
    """None if the driver does not name one."""
    system = line.agreed("equatorialsystem", one_of(0, 1, 2, 3, 4))
    if system in _ODD_EPOCHS:
        raise InputError(
            f"The mount's driver uses {_ODD_EPOCHS[system]} coordinates. In its settings, choose JNow or J2000."
        )
    return _EPOCHS.get(system)


def speeds(line: AlpacaLine) -> tuple[Speeds, Speeds] | None:
    """Of each axis. None unless both can run slowly enough for their senses to be measured in safety."""
    found = []
    for axis in (0, 1):
        rates = line.fact("canmoveaxis", is_flag, Axis=axis) and line.fact("axisrates", is_list_of_rates, Axis=axis)
        found.append(Speeds(tuple((one["Minimum"], one["Maximum"]) for one in rates or ())))
    return (found[0], found[1]) if all(one.for_a_trial for one in found) else None


def capabilities(line: AlpacaLine, axes: tuple[Speeds, Speeds] | None, *, open_ended_rates: bool) -> Capabilities:
    def can(*members: str) -> bool:
        return all(line.fact(member, is_flag) for member in members)

    return Capabilities(
        max_offset_arcsec_s=_MAX_OFFSET_ARCSEC_S * can("cansetrightascensionrate", "cansetdeclinationrate"),
        guide_rate_arcsec_s=_guide_rate_arcsec_s(line) if can("canpulseguide") else 0.0,
        axis_rates=open_ended_rates and axes is not None and all(one.is_stepless for one in axes),
        manual_moves=axes is not None,
        moves_at_any_rate=axes is not None,
        switches_tracking=can("cansettracking"),
        parks=can("canpark", "canunpark"),
        refracts=can("doesrefraction"),
        syncs=can("cansync"),
        reading_lags=True,
    )


def _guide_rate_arcsec_s(line: AlpacaLine) -> float:
    members = "guideraterightascension", "guideratedeclination"
    told = [rate * 3600 for member in members if (rate := line.fact(member, between(0, 1e9))) is not None]
    if not all(map(between(*_GUIDE_RATES_ARCSEC_S), told)):
        line.warn_once(f"The driver's guide rate is {max(told):g}″/s, so no pulses are sent. Correct it there.")
        return 0.0
    return float(told[-1]) if told else _USUAL_GUIDE_RATE_ARCSEC_S
