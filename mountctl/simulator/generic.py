"""A mount that knows only the core commands, always tracks, and ignores everything else."""

from mountctl.simulator.commands import command
from mountctl.simulator.firmware import Firmware


class Generic(Firmware):
    def power_up(self) -> None:
        super().power_up()
        self.drive.track(True)

    def set_date(self, month: str, day: str, year: str) -> str | None:
        reply = super().set_date(month, day, year)
        return reply if reply == "0" else "1 # #"

    @command("MS")
    def goto(self) -> str:
        if self.altitude_error():
            return "1Out of reach#"
        self.plain_goto()
        return "0"

    @command("CM")
    def sync(self) -> str:
        self.plain_sync()
        return "#"
