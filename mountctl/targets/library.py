"""Finding a target by whatever the user typed."""

from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.sky.place import Target
from mountctl.targets.coordinates import looks_like_coordinates, parse_coordinates
from mountctl.targets.planets import PLANETS


class Library:
    def find(self, text: str) -> Target:
        for planet in PLANETS:
            if planet.name.lower() == text.strip().lower():
                return planet
        if looks_like_coordinates(text):
            return parse_coordinates(text)
        raise InputError(f"There is no target called {quoted(text)}.{did_you_mean(text, (p.name for p in PLANETS))}")
