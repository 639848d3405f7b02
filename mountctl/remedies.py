"""What a user can do about a problem, as data, with its words for the command line and for a script.

The page's words are in `daemon/static/shell/remedies.js`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Wording(NamedTuple):
    """Both are formats, which are filled in with the remedy's arguments."""

    command_line: str
    #: None where the library has no call for it, so that the command line is the way.
    script: str | None


WORDINGS = {
    # Moving
    "wait": Wording("add --wait to start then", "scope.track(..., wait=True)"),
    "centre": Wording("track a target with --centre", "scope.track(..., centre=True)"),
    "park": Wording("run `mountctl park`", "scope.park()"),
    "unpark": Wording("run `mountctl unpark`", "scope.unpark()"),
    "set_park": Wording("run `mountctl set-park`", "scope.set_park()"),
    # The position
    "see_status": Wording("`mountctl status` says how to settle that", "print(scope.status.message)"),
    "restore": Wording("run `mountctl restore`", "scope.restore()"),
    "restore_pier_side": Wording(
        "`mountctl restore --pier-side east` (or west)", "scope.restore(pier_side='east'), or 'west'"
    ),
    "restore_first_axis": Wording(
        "run `mountctl restore --first-axis {angles_deg[0]}`, or with the other angle",
        "scope.restore(first_axis_deg={angles_deg[0]}), or with the other angle",
    ),
    "try_second_axis": Wording(
        "run `mountctl home` at a terminal",
        "scope.try_second_axis().wait(), and scope.confirm_second_axis({ways[0]!r}), or {ways[1]!r}",
    ),
    "force_sync": Wording("sync with --force", "scope.sync(..., force=True)"),
    "sync_on": Wording('mountctl sync "{target}" --force', "scope.sync({target!r}, force=True)"),
    # The mount
    "doctor": Wording("run `mountctl doctor`", "scope.doctor()"),
    "set_site_and_time": Wording("run `mountctl doctor --fix`", "scope.doctor(fix=True)"),
    "set_time": Wording("set its date and time with `mountctl doctor --fix`", "scope.doctor(fix=True)"),
    "report_fault": Wording("report it, with the file from --trace", None),
    # The pointing model
    "gather_points": Wording("gather some with `mountctl align`", "scope.align_auto()"),
    "list_points": Wording("`mountctl model points` lists them", None),
    "clear_model": Wording("run `mountctl model clear`", None),
    "begin_model_anew": Wording("begin anew with `mountctl model clear`", None),
    # Targets and tables
    "update": Wording("run `mountctl update`", None),
    "download": Wording("run `mountctl update {source}`", None),
    "see_downloads": Wording("see `mountctl update --help`", None),
    "add_source": Wording("add --source FILE", "give sources=[FILE]"),
    "add_moon_table": Wording("add a Horizons table of the moon with --source FILE", "give sources=[FILE]"),
}


@dataclass(init=False)
class Remedy:
    """A name from `WORDINGS`, with arguments that JSON can hold."""

    name: str
    arguments: dict[str, Any]

    def __init__(self, name: str, /, **arguments: Any) -> None:
        self.name, self.arguments = name, arguments

    def on_the_command_line(self) -> str:
        return WORDINGS[self.name].command_line.format_map(self.arguments)

    def in_a_script(self) -> str | None:
        """A daemon of a later release may name a remedy that is not known here. That has no call either."""
        call = WORDINGS[self.name].script if self.name in WORDINGS else None
        return call and call.format_map(self.arguments)
