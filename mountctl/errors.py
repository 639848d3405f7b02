"""The errors that mountctl raises on purpose. Each message names the cause and the way out."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any, ClassVar

from mountctl.messages import Message, Part, remedies_as_json, remedies_in
from mountctl.remedies import Remedy

#: The kinds that other modules define. A daemon's client may meet one before it has had a reason to import it.
_KINDS_BY_MODULE = {
    "api.update": ("download_error", "refused"),
    "camera.frame": ("out_of_memory",),
    "camera.images": ("damaged_frame",),
    "camera.sources.base": ("called_off", "in_use", "disturbed"),
    "control.order": ("interrupted",),
    "control.orders.resting": ("not_home",),
    "control.planning.next_chance": ("not_observable",),
    "control.planning.routes": ("no_route",),
    "control.pose.keeper": ("position_lost",),
    "control.runner": ("overtaken",),
    "control.safety.supervisor": ("limit_reached",),
    "mounts.alpaca.line": ("driver_refusal", "no_reply"),
    "mounts.base.faults": ("reported_fault",),
    "mounts.base.mount": ("type_unknown",),
    "mounts.ports": ("port_busy",),
    "mounts.skywatcher.line": ("board_refusal", "not_ready"),
    "targets.names": ("ambiguous",),
    "targets.sources": ("no_targets",),
}


class MountctlError(Exception):
    """Base of every expected failure. It takes the parts of a `Message`."""

    exit_code = 1
    #: The class's name as the daemon gives it, such as `parked_error`.
    kind: ClassVar[str] = "mountctl_error"
    #: The attributes that go with it through the daemon.
    carries: ClassVar[tuple[str, ...]] = ()
    _classes: ClassVar[dict[str, type["MountctlError"]]] = {}

    def __init_subclass__(cls) -> None:
        cls.kind = re.sub(r"(?<=.)(?=[A-Z])", "_", cls.__name__).lower()
        if cls.__module__.startswith("mountctl."):  # a script's own class must not take the place of ours
            cls._classes[cls.kind] = cls

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What the message says to do, where that is one of mountctl's own commands."""
        return remedies_in(str(self))

    def as_json(self) -> dict[str, Any]:
        return {
            "error": printable(str(self)),
            "exit_code": self.exit_code,
            "kind": self.kind,
            "remedies": remedies_as_json(str(self), printable),
            "details": {name: getattr(self, name) for name in self.carries},
        }

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "MountctlError":
        """A daemon of another release may name no kind, or one that is not known here. Its exit code then decides."""
        by_exit_code = {1: MountctlError, 3: SafetyError, 4: MountError}.get(fields.get("exit_code", 2), InputError)
        error_class = _class_of(fields.get("kind", "")) or by_exit_code
        error = error_class.__new__(error_class)
        error.args = (Message.from_json(str(fields["error"]), fields.get("remedies", ())),)
        error._take_details(fields.get("details", {}))
        return error

    def _take_details(self, details: Mapping[str, Any]) -> None:
        for name in self.carries:
            setattr(self, name, details.get(name))


def _class_of(kind: str) -> type[MountctlError] | None:
    for module, kinds in _KINDS_BY_MODULE.items():
        if kind in kinds:
            with suppress(ImportError):  # the client may lack an extra that the daemon has
                import_module(f"mountctl.{module}")
    return MountctlError._classes.get(kind)


class InputError(MountctlError):
    """A name, number, time or file cannot be used. Nothing has moved."""

    exit_code = 2


class SafetyError(MountctlError):
    """An order was refused, or motion was stopped, to keep the telescope safe."""

    exit_code = 3


class ParkedError(SafetyError):
    """An order was refused because the mount is parked."""

    def __init__(self, message: str | None = None) -> None:
        super().__init__(message or Message("The mount is parked. ", Remedy("unpark"), " first."))


class Superseded(SafetyError):
    """A stop or a newer order came before a job had reached its goal."""


class NotParked(Superseded):
    """Whoever asked for a park may close a roof next, so one that is superseded is no success."""

    def __init__(self) -> None:
        super().__init__("Parking was cut short, and the mount is not parked. ", Remedy("park"), " again.")


class ClockFault(SafetyError):
    """The computer's clock was stepped while the mount was under orders."""


class MountError(MountctlError):
    """The mount refused a command, or did not do as it was told."""

    exit_code = 4


class WaitTimeout(MountError, TimeoutError):
    """A job has not reached its goal in the time that was allowed. It goes on."""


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
