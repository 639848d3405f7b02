"""What a handset's letter for the pier side means. Makers, versions and hemispheres differ, so it is found out."""

from mountctl.kinds import PierSide
from mountctl.sky.angles import separation

#: A handset may be set to favour one side, for up to 20° past the meridian. Beyond this, it goes by the hour angle.
_CLEAR_OF_THE_MERIDIAN_DEG = 25.0
_ARRIVED_DEG = 0.5
_CLEAR_OF_THE_POLE_DEG = 85.0


class SideLetter:
    """The side is not known until a goto has shown the meaning, nor ever again once another has contradicted it."""

    def __init__(self) -> None:
        self._letters_for_east: set[str] = set()
        self._goal: tuple[float, float] | None = None

    def expect_goto(self, ra_deg: float, dec_deg: float) -> None:
        self._goal = ra_deg, dec_deg

    def note_rest(self, letter: str, ra_deg: float, dec_deg: float, ha_deg: float) -> None:
        """The mount is not in a goto. Only one that has come to its goal shows anything."""
        goal, self._goal = self._goal, None
        is_clear = _CLEAR_OF_THE_MERIDIAN_DEG < abs(ha_deg) < 180 - _CLEAR_OF_THE_MERIDIAN_DEG
        is_clear = is_clear and abs(dec_deg) < _CLEAR_OF_THE_POLE_DEG
        if goal and is_clear and separation(*goal, ra_deg, dec_deg) < _ARRIVED_DEG:
            self._letters_for_east.add(letter if ha_deg > 0 else "EW".replace(letter, ""))

    def side(self, letter: str) -> PierSide | None:
        if len(self._letters_for_east) != 1:
            return None
        return "east" if letter in self._letters_for_east else "west"
