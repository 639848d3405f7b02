"""What a handset's letter for the pier side means. Makers, versions and hemispheres differ, so it is found out."""

from mountctl.kinds import PierSide
from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import separation

#: A handset may be set to favour one side, for up to 20° past the meridian. Beyond this, it goes by the hour angle.
_CLEAR_OF_THE_MERIDIAN_DEG = 25.0
_ARRIVED_DEG = 0.5
#: From this declination no mount gets through the pole, and as far down the other side, in so many seconds.
_CLEAR_OF_THE_POLE_DEG, _TOO_SOON_FOR_A_FLIP_S = 80.0, 2.0


class SideLetter:
    """The side is not known until a goto has shown the meaning, nor ever again once anything has contradicted that."""

    def __init__(self) -> None:
        self._letters_for_east: set[str] = set()
        self._goal: tuple[float, float] | None = None

    def expect_goto(self, ra_deg: float, dec_deg: float) -> None:
        self._goal = ra_deg, dec_deg

    def side(self, letter: str, reading: Reading, ha_deg: float, last: Pose | None) -> PierSide | None:
        """No source says at what moment of a flip the letter changes, so it counts only at rest."""
        if reading.state.slewing:
            return None
        goal, self._goal = self._goal, None
        if abs(reading.dec_deg) > _CLEAR_OF_THE_POLE_DEG:
            return None
        has_arrived = goal and separation(*goal, reading.ra_deg, reading.dec_deg) < _ARRIVED_DEG
        if has_arrived and _CLEAR_OF_THE_MERIDIAN_DEG < abs(ha_deg) < 180 - _CLEAR_OF_THE_MERIDIAN_DEG:
            self._note(letter, is_east=ha_deg > 0)
        elif self._letters_for_east and last and _shows_the_side_still(last, reading):
            self._note(letter, is_east=abs(last.axes.second) < 90)
        if len(self._letters_for_east) != 1:
            return None
        return "east" if letter in self._letters_for_east else "west"

    def _note(self, letter: str, *, is_east: bool) -> None:
        self._letters_for_east.add(letter if is_east else "EW".replace(letter, ""))


def _shows_the_side_still(last: Pose, reading: Reading) -> bool:
    is_recent = 0 <= reading.ra_time - last.time < _TOO_SOON_FOR_A_FLIP_S
    return is_recent and not last.others and abs(last.reading.dec_deg) < _CLEAR_OF_THE_POLE_DEG
