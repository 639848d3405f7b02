"""What every INDI driver of a telescope does: connect, poll its mount, and send what has changed."""

from collections.abc import Callable
from math import floor

from mountctl.simulator.device import Device
from mountctl.simulator.drive import Drive
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.indi_server import Members, Server, Vector, numbers, switches

POSITION, TRACKING, SIDE = "EQUATORIAL_EOD_COORD", "TELESCOPE_TRACK_STATE", "TELESCOPE_PIER_SIDE"
#: In hours of RA and in degrees of Dec. A smaller change is not sent.
_WORTH_SENDING = 1 / 36000
#: After a long time in which nobody listened, only the latest polls are made.
_POLLS_KEPT = 20


class _PolledDrive(Drive):
    """Whoever advances it, it pauses at each moment at which the driver polls."""

    next_poll = 0.0
    period_s = 1.0
    poll: Callable[[], None]

    def advance(self, time: float) -> None:
        self.next_poll += self.period_s * max(0, floor((time - self.next_poll) / self.period_s) - _POLLS_KEPT)
        while self.next_poll <= time:
            moment, self.next_poll = self.next_poll, self.next_poll + self.period_s
            super().advance(moment)
            self.poll()
        super().advance(time)


class PollingDriver(Device):
    """A request for a property is carried out by the method of its name in lower case."""

    url = "indi://127.0.0.1:{}/Simulated Mount"
    needs_dialect = "indi"
    drive: _PolledDrive

    def __init__(self, hardware: Hardware, time: float) -> None:
        self.server = Server("Simulated Mount")
        #: The properties that this driver does not have.
        self.lacks: set[str] = set()
        #: In which it reads RA and Dec, in degrees.
        self.steps = 1e-9, 1e-9
        #: If not, it goes by hour angle.
        self.knows_side = True
        self.hears_mount = True
        super().__init__(hardware, time)
        self.drive = _PolledDrive(hardware, time, refracts=False, home=self.home_at(hardware.latitude_deg))
        self.drive.next_poll, self.drive.poll = time + 0.3, self._poll

    def power_up(self) -> None:
        super().power_up()
        self.restart_driver()

    def restart_driver(self) -> None:
        """It dies, and the server starts it again, disconnected. The mount goes on as it was."""
        if self.server.vectors:
            self.server.delete()
            self.drive.period_s = 1.0
        self.server.vectors = {
            "CONNECTION": switches("CONNECT", "DISCONNECT", on="DISCONNECT"),
            "POLLING_PERIOD": numbers(PERIOD_MS=1000),
        }

    def own_vectors(self) -> dict[str, Vector]:
        """Those that appear on connecting, besides the ones that are polled."""
        return {}

    def __getitem__(self, name: str) -> Vector:
        """Changing one that it lacks has no effect."""
        return self.server.vectors.get(name) or self.own_vectors().get(name) or switches("NONE")

    # The line

    def receive(self, data: bytes, time: float) -> list[bytes]:
        server = self.server
        self.drive.advance(time)
        server.time = time
        for request in server.requests(data):
            name = request.get("name")
            if request.tag == "getProperties":
                if not request.get("device"):  # a new client, which has heard nothing of the past
                    server.take_what_was_said()
                for wanted in [one for one in server.vectors if name in (None, one)]:
                    server.define(wanted)
            elif name and (members := server.members_of(request)):
                self.history.append(
                    " ".join([name, *(f"{one}={it}" for one, it in members.items() if it is not False)])
                )
                getattr(self, name.lower(), lambda _: None)(members)
        said = b"".join(text for _, text in server.take_what_was_said())
        return [said] if said else []

    def unasked(self, time: float) -> list[tuple[float, bytes]]:
        self.drive.advance(time)
        return self.server.take_what_was_said()

    def take(self, name: str, members: Members, state: str = "Ok") -> None:
        vector = self[name]
        if vector.kind == "Switch":
            vector.choose(Vector(members).chosen, state)
        else:
            vector.members, vector.state = vector.members | members, state
        self.server.publish(name)

    def connection(self, members: Members) -> None:
        server, drive = self.server, self.drive
        if members.get("CONNECT") and not self.hears_mount:
            server.message("ERROR", "Failed to connect to port (/dev/ttyUSB0).")
            self.take("CONNECTION", {"DISCONNECT": True}, "Alert")
            return
        self.take("CONNECTION", members)
        if not members.get("CONNECT"):
            for name in list(server.vectors)[2:]:
                del server.vectors[name]
                server.delete(name)
        elif POSITION not in server.vectors:
            polled = {
                POSITION: numbers(RA=0, DEC=0),  # until its first poll
                TRACKING: switches("TRACK_ON", "TRACK_OFF", on=self._tracking()),
                SIDE: switches("PIER_WEST", "PIER_EAST"),
                "TIME_LST": numbers(LST=drive.sidereal() / 15),
                "GEOGRAPHIC_COORD": numbers(LAT=drive.latitude, LONG=drive.longitude % 360, ELEV=0),
            }
            for name, vector in (polled | self.own_vectors()).items():
                if name not in self.lacks and (name != SIDE or self.hardware.type == "german"):
                    server.vectors[name] = vector
                    server.define(name)

    def polling_period(self, members: Members) -> None:
        self.drive.period_s = max(float(members["PERIOD_MS"]), 10) / 1000
        self.take("POLLING_PERIOD", members)

    # Polling

    def polled(self) -> None:
        """Bring the other properties up to date."""

    def _poll(self) -> None:
        server = self.server
        if not (position := server.vectors.get(POSITION)):
            return
        server.time = self.drive.time
        if not self.hears_mount:
            server.message("ERROR", "Error reading RA/DEC.")
            self.take(POSITION, {}, "Alert")
            return
        self.polled()
        if lst := server.vectors.get("TIME_LST"):  # sent only when asked for, which keeps a simulated night quick
            lst.members["LST"] = self.drive.sidereal() / 15
        if self[TRACKING].chosen != (tracking := self._tracking()):
            self.take(TRACKING, {tracking: True}, "Busy" if tracking == "TRACK_ON" else "Idle")
        place, state = self._place(), self._state()
        change = max(abs(float(place[name]) - float(position.members[name])) for name in place)
        if not change <= _WORTH_SENDING or state != position.state:
            self.take(POSITION, place, state)
        if state != "Busy" and self[SIDE].chosen != (side := self._side()):  # all through a flip it shows the old one
            self.take(SIDE, {side: True})

    def _place(self) -> Members:
        ra, dec = (round(angle / step) * step for angle, step in zip(self.drive.radec(), self.steps, strict=True))
        return {"RA": ra / 15, "DEC": dec}

    def _state(self) -> str:
        return "Busy" if self.drive.slewing else "Ok" if self.drive.tracking else "Idle"

    def _tracking(self) -> str:
        return "TRACK_ON" if self.drive.tracking and not self.drive.slewing else "TRACK_OFF"

    def _side(self) -> str:
        is_west = self.drive.west if self.knows_side else self.drive.hadec()[0] < 0
        return "PIER_WEST" if is_west else "PIER_EAST"
