"""The errors that mountctl raises on purpose. Each message names the cause and the way out."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar


class MountctlError(Exception):
    """Base of every expected failure."""

    exit_code = 1
    #: The class's name as the daemon gives it, such as `parked_error`.
    kind: ClassVar[str] = "mountctl_error"
    _classes: ClassVar[dict[str, type["MountctlError"]]] = {}

    def __init_subclass__(cls) -> None:
        cls.kind = re.sub(r"(?<=.)(?=[A-Z])", "_", cls.__name__).lower()
        cls._classes[cls.kind] = cls

    def as_json(self) -> dict[str, Any]:
        return {"error": printable(str(self)), "exit_code": self.exit_code, "kind": self.kind}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "MountctlError":
        """A daemon of another release may name no kind, or one that is not known here. Its exit code then decides."""
        by_exit_code = {1: MountctlError, 3: SafetyError, 4: MountError}.get(fields.get("exit_code", 2), InputError)
        error_class = cls._classes.get(fields.get("kind", ""), by_exit_code)
        return error_class.__new__(error_class, str(fields["error"]))


class InputError(MountctlError):
    """A name, number, time or file cannot be used. Nothing has moved."""

    exit_code = 2


class SafetyError(MountctlError):
    """An order was refused, or motion was stopped, to keep the telescope safe."""

    exit_code = 3


class ParkedError(SafetyError):
    """An order was refused because the mount is parked."""

    def __init__(self, message: str = "The mount is parked. Run `mountctl unpark` first.") -> None:
        super().__init__(message)


class NotParked(SafetyError):
    """Whoever asked for a park may close a roof next, so one that is superseded is no success."""

    def __init__(self) -> None:
        super().__init__("Parking was cut short, and the mount is not parked. Run `mountctl park` again.")


class ClockFault(SafetyError):
    """The computer's clock was stepped while the mount was under orders."""


class MountError(MountctlError):
    """The mount refused a command, or did not do as it was told."""

    exit_code = 4


class SlewEnded(MountError):
    """A goto came to rest somewhere else than at its goal."""


class CameraError(MountError):
    """The camera or the solver has failed."""


class BadFrame(CameraError):
    """One frame is of no use. The next may do."""


class LinkError(MountError):
    """The line to the mount is missing, silent or unintelligible."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence suggesting the choices nearest to a misspelt word, with a leading space; or nothing."""
    from difflib import get_close_matches

    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), by_lower, n=3, cutoff=0.7)
    return f" Did you mean {' or '.join(by_lower[match] for match in near)}?" if near else ""


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name from a file cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """A user's text, shortened and quoted for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
