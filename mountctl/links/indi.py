"""One device on an INDI server: what it says of its properties, and requests that are seen through."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

from indipyclient import IPyClient

from mountctl.errors import MountctlError, printable

#: A switch is a bool, a number a float, and a text or a light a str.
Values = Mapping[str, bool | float | str]
#: For a server to name its devices, and for a driver to answer a request.
_ANSWER_S = 5.0
_POLL_S = 0.01

logging.getLogger("indipyclient").addHandler(logging.NullHandler())


class Property(NamedTuple):
    state: str  #: Idle, Ok, Busy or Alert
    values: Values


class Blob(NamedTuple):
    name: str  #: of its property
    format: str  #: a suffix, such as .fits
    content: bytes


class _Client(IPyClient):  # type: ignore[misc]
    def __init__(self, host: str, port: int, on_event: Callable[[Any], None]) -> None:
        super().__init__(host, port)
        self.set_vector_timeouts(timeout_enable=False)
        self._on_event = on_event

    async def rxevent(self, event: Any) -> None:
        self._on_event(event)

    @property
    def is_at_end(self) -> bool:
        """The library itself goes on reading a stream that has ended."""
        return self._reader is not None and self._reader.at_eof()


class IndiDevice:
    """A connection lasts for one `with`. It hears the server only while one of its methods is waiting."""

    def __init__(self, host: str, port: int, name: str, error: type[MountctlError]) -> None:
        """Whatever goes wrong is raised as `error`."""
        self.name = name
        self.properties: dict[str, Property] = {}
        self.blobs: list[Blob] = []
        #: Called with each property that the driver defines or changes.
        self.on_change: Callable[[str, Property], None] = lambda name, news: None
        self._host, self._port, self._error = host, port, error
        self._definitions, self._updates = Counter[str](), Counter[str]()
        self._messages: list[str] = []
        self._has_lost_server = self._has_lost_driver = False

    def __enter__(self) -> Self:
        self._loop = asyncio.new_event_loop()
        self._client = _Client(self._host, self._port, self._note)
        self._loop.create_task(self._client.asyncrun())
        try:
            self._find()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.run_until_complete(self._close())
        self._loop.close()

    @property
    def is_gone(self) -> bool:
        return self._has_lost_server or self._has_lost_driver or self._client.is_at_end

    @property
    def reason(self) -> str:
        """What the driver has said since our last request, as a sentence with a leading space; or nothing."""
        errors = [message for message in self._messages if message.startswith("[ERROR]")]
        said = " ".join(message.removeprefix("[ERROR]").strip() for message in (errors or self._messages)[-2:])
        return f" Its driver says: {printable(said[:300]).rstrip('.')}." if said else ""

    def connect(self, needed: str, limit_s: float) -> None:
        """Have the driver connect to its hardware, and learn all its properties. `needed` is one that it must have."""
        if not self.holds("CONNECTION", {"CONNECT": True}):
            self.set("CONNECTION", {"CONNECT": True}, limit_s)
        self.catch_up("CONNECTION")
        if not self.wait(lambda: needed in self.properties, _ANSWER_S):
            raise self._error(f"{self.name} has no {needed}, so it is another kind of device. Check its name.")
        self.catch_up(needed)

    def holds(self, name: str, values: Values) -> bool:
        return name in self.properties and values.items() <= self.properties[name].values.items()

    def send(self, name: str, values: Values) -> None:
        """Make a request, and do not wait. A switch that is turned on turns its fellows off."""
        others = {member: False for member, value in self.properties[name].values.items() if value is True}
        members = {
            member: ("On" if value else "Off") if isinstance(value, bool) else value
            for member, value in (others | dict(values)).items()
        }
        self._messages.clear()
        self._loop.run_until_complete(self._client.send_newVector(self.name, name, members=members))

    def set(self, name: str, values: Values, limit_s: float = _ANSWER_S) -> None:
        """Make a request, and raise unless the driver takes it. It may round a number."""
        updates = self._updates[name]

        def is_answered() -> bool:
            if name not in self.properties:
                return True
            is_busy = self.properties[name].state == "Busy" and not self.holds(name, values)
            return self._updates[name] > updates and not is_busy

        self.send(name, values)
        was_answered = self.wait(is_answered, limit_s)
        self.catch_up(name)
        if self.holds(name, values):
            return
        has_switches = any(isinstance(value, bool) for value in values.values())
        if has_switches or not was_answered or name not in self.properties or self.properties[name].state == "Alert":
            failure = "refuses" if was_answered else "does not answer"
            raise self._error(f"{self.name} {failure} a change of {name}.{self.reason} Check it in an INDI client.")

    def catch_up(self, name: str) -> None:
        """Wait until all that the driver has to say so far is heard. It answers in turn, so we ask for a property."""
        definitions = self._definitions[name]
        self._loop.run_until_complete(self._client.send_getProperties(self.name, name))
        self.wait(lambda: self._definitions[name] > definitions or name not in self.properties, _ANSWER_S)

    def ask_for_blobs(self, name: str) -> None:
        self._loop.run_until_complete(self._client.send_enableBLOB("Also", self.name, name))

    def wait(self, is_so: Callable[[], object], limit_s: float) -> bool:
        """False if the time runs out. Raises at once if the server or the driver dies."""
        self._listen(lambda: is_so() or self.is_gone, limit_s)
        if self._has_lost_driver:
            raise self._error(f"The INDI driver of {self.name} has ended. See indiserver's log, and start it again.")
        if self.is_gone:
            raise self._error(
                f"The INDI server at {self._host}:{self._port} has closed the connection. Start it again."
            )
        return bool(is_so())

    def _find(self) -> None:
        self._listen(lambda: "CONNECTION" in self.properties or self.is_gone, _ANSWER_S)
        if "CONNECTION" in self.properties:
            return
        if self.is_gone or not self._client.connected:
            raise self._error(f"No INDI server answers at {self._host}:{self._port}. Start indiserver.")
        others = ", ".join(self._client) or "none"
        raise self._error(f"The INDI server has no device called {self.name}. It has: {others}.")

    def _listen(self, is_enough: Callable[[], object], limit_s: float) -> None:
        async def listen() -> None:
            with suppress(TimeoutError):
                async with asyncio.timeout(limit_s):
                    while not is_enough():
                        await asyncio.sleep(_POLL_S)

        self._loop.run_until_complete(listen())

    def _note(self, event: Any) -> None:
        self._has_lost_server |= event.eventtype == "ConnectionLost"
        if event.devicename != self.name:
            return
        if message := getattr(event, "message", ""):
            self._messages.append(message)
        name = event.vectorname
        if event.eventtype == "Delete":
            self._has_lost_driver |= name is None
            self.properties.pop(name, None)
        elif event.eventtype == "SetBLOB":
            self.blobs += [Blob(name, event.sizeformat[member][1], data) for member, data in event.items() if data]
        elif event.eventtype in ("Define", "Set"):
            (self._definitions if event.eventtype == "Define" else self._updates)[name] += 1
            # The library marks a property Busy as soon as we make a request, so the state is taken from the event.
            state = event.state or self.properties.get(name, Property("Idle", {})).state
            self.properties[name] = Property(state, _values(event.vector))
            self.on_change(name, self.properties[name])

    async def _close(self) -> None:
        self._client.shutdown()
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


def _values(vector: Any) -> Values:
    if vector.vectortype == "SwitchVector":
        return {member: value == "On" for member, value in vector.items()}
    if vector.vectortype == "NumberVector":
        with suppress(TypeError, ValueError):
            return {member: vector.getfloatvalue(member) for member in vector}
    return dict(vector)
