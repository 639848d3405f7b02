"""One device on an INDI server: what it says of its properties, and requests that are seen through."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from math import nan
from types import MappingProxyType
from typing import Any, NamedTuple, Self
from xml.etree.ElementTree import Element, tostring

from indipyclient import IPyClient, getfloat
from indipyclient.ipyclient import Device
from indipyclient.propertymembers import ParseException

from mountctl.clock import Clock
from mountctl.errors import MountctlError, printable
from mountctl.links.indi_stream import Elements, SocketStream, Stream

#: A switch is a bool, a number a float, and a text or a light a str.
Values = Mapping[str, bool | float | str]
#: For a server to name its devices, and for a driver to answer a request.
_ANSWER_S = 5.0
#: A query that has had no answer for so long is made again.
_ASK_AGAIN_S = 1.0
_POLL_S = 0.01
#: The library drops a whole definition that lacks one of these, though we have no use for them.
_UNUSED_ATTRIBUTES = {"perm": "rw", "rule": "AnyOfMany", "format": "%g", "min": "0", "max": "0", "step": "0"}

logging.getLogger("indipyclient").addHandler(logging.NullHandler())


class Property(NamedTuple):
    state: str  #: Idle, Ok, Busy or Alert
    values: Values
    #: By the monotonic clock: when the driver last sent it unasked. None if it has only ever defined it.
    sent_at: float | None = None
    labels: Mapping[str, str] = MappingProxyType({})


class Blob(NamedTuple):
    name: str  #: of its property
    format: str  #: a suffix, such as .fits
    content: bytes


class _Client(IPyClient):  # type: ignore[misc]
    """The library's grammar without its event loop, which tells neither when a message came nor that no more will."""

    connected = True

    def __init__(self, write: Callable[[bytes], None]) -> None:
        super().__init__()
        self._write = write

    async def send(self, xmldata: Element) -> None:
        xmldata.attrib.pop("timestamp", None)
        self._write(tostring(xmldata) + b"\n")


class IndiDevice:
    """A connection lasts for one `with`. It hears the server only while one of its methods is waiting."""

    def __init__(
        self,
        host: str,
        port: int,
        name: str,
        error: type[MountctlError],
        clock: Clock | None = None,
        stream: Stream | None = None,
    ) -> None:
        """Whatever goes wrong is raised as `error`. A stream, if one is given, takes the place of the network."""
        self.name = name
        self.properties: dict[str, Property] = {}
        self.blobs: list[Blob] = []
        #: The properties to ask for again if some news may have been lost.
        self.watched: tuple[str, ...] = ()
        #: Called with each property that the driver defines or changes.
        self.on_change: Callable[[str, Property], None] = lambda name, news: None
        #: Called with each thing that the driver says in words.
        self.on_message: Callable[[str], None] = lambda message: None
        #: Called every few milliseconds of a wait.
        self.on_wait: Callable[[], None] = lambda: None
        #: Called with > or <, and a line for each request or each piece of news.
        self.trace: Callable[[str, str], None] | None = None
        self._host, self._port, self._error = host, port, error
        self._clock, self._stream = clock or Clock(), stream
        self._elements, self._client = Elements(), _Client(self._write)
        self._device = self._client.data[name] = Device(name, self._client)
        self._definitions, self._updates = Counter[str](), Counter[str]()
        self._messages = deque[str](maxlen=20)
        self._other_devices: set[str] = set()
        self._has_lost_server = self._has_lost_driver = self._has_missed_news = self._has_missed_definition = False

    def __enter__(self) -> Self:
        try:
            self.call()
            self.find()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self) -> None:
        """The first half of entering: reach the server, and ask nothing."""
        try:
            self._stream = self._stream or SocketStream(self._host, self._port, self._clock)
        except (OSError, UnicodeError):
            raise self._no_server() from None

    def find(self) -> None:
        """The second half: wait for the server to name the device."""
        for _ in range(round(_ANSWER_S / _ASK_AGAIN_S)):
            _run(self._client.send_getProperties())
            self._listen(lambda: "CONNECTION" in self.properties or self.is_gone, _ASK_AGAIN_S)
            if "CONNECTION" in self.properties:
                return
        if self.is_gone:
            raise self._no_server()
        if not self._other_devices:
            raise self._error(
                f"The server at {self._host}:{self._port} names no INDI device. "
                f"Check the port, and that indiserver and the driver of {self.name} are running."
            )
        others = printable(", ".join(sorted(self._other_devices))[:300])
        raise self._error(f"The INDI server has no device called {self.name}. It has: {others}.")

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    @property
    def is_gone(self) -> bool:
        return self._has_lost_server or self._has_lost_driver

    @property
    def reason(self) -> str:
        """What the driver has said since our last request, as a sentence with a leading space; or nothing."""
        errors = [message for message in self._messages if message.startswith("[ERROR]")]
        latest = dict.fromkeys((errors or list(self._messages))[-2:])
        said = " ".join(message.removeprefix("[ERROR]").strip() for message in latest)
        return f" Its driver says: {printable(said[:300]).rstrip('.')}." if said else ""

    @property
    def has_complained(self) -> bool:
        """Since our last request."""
        return any(message.startswith(("[ERROR]", "[WARNING]")) for message in self._messages)

    def connect(self, needed: str, limit_s: float) -> None:
        """Have the driver connect to its hardware, and learn all its properties. `needed` is one that it must have."""
        if not self.holds("CONNECTION", {"CONNECT": True}):
            self.set("CONNECTION", {"CONNECT": True}, limit_s)
        self.catch_up("CONNECTION", limit_s)
        if not self.wait(lambda: needed in self.properties, _ANSWER_S):
            raise self._error(f"{self.name} has no {needed}, so it is another kind of device. Check its name.")
        self.catch_up(needed)
        if self._has_missed_definition:  # only once, since a driver may reload its settings when it is asked for all
            _run(self._client.send_getProperties(self.name))
            self.catch_up(needed)

    def holds(self, name: str, values: Values) -> bool:
        return name in self.properties and values.items() <= self.properties[name].values.items()

    def send(self, name: str, values: Values) -> None:
        """Make a request, and do not wait. A switch that is turned on turns its fellows off."""
        if name not in self.properties:
            raise self._error(f"{self.name} has no {name}.{self.reason} Check it in an INDI client.")
        others = {member: False for member, value in self.properties[name].values.items() if value is True}
        members = {
            member: ("On" if value else "Off") if isinstance(value, bool) else value
            for member, value in (others | dict(values)).items()
        }
        self._messages.clear()
        if self.trace:
            self.trace(">", f"new {name} {_spelt(members)}")
        _run(self._client.send_newVector(self.name, name, members=members))

    def press(self, name: str, member: str) -> None:
        """Turn a switch on, even before the driver has defined it: for a stop, which must not wait for anything."""
        request = Element("newSwitchVector", device=self.name, name=name)
        request.append(switch := Element("oneSwitch", name=member))
        switch.text = "On"
        if self.trace:
            self.trace(">", f"new {name} {member}=On")
        _run(self._client.send(request))
        if self._has_lost_server:
            self._require_alive()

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

    def catch_up(self, name: str, limit_s: float = _ANSWER_S) -> bool:
        """Wait until all that the driver has to say so far is heard. It answers in turn, so we ask for a property.

        False if it does not answer. If an answer is late or something cannot be read, what is watched is asked for too.
        """
        definitions, ends_at = self._definitions[name], self._clock.monotonic() + limit_s

        def is_answered() -> bool:
            return self._definitions[name] > definitions or name not in self.properties

        while (left_s := ends_at - self._clock.monotonic()) > 0:
            if self._has_missed_news:
                self._has_missed_news = False
                for other in set(self.watched) - {name}:
                    _run(self._client.send_getProperties(self.name, other))
            _run(self._client.send_getProperties(self.name, name))
            self.wait(is_answered, min(left_s, _ASK_AGAIN_S))
            if is_answered():
                return True
            self._has_missed_news = True
        return False

    def ask_for_blobs(self, name: str) -> None:
        _run(self._client.send_enableBLOB("Also", self.name, name))

    def wait(self, is_so: Callable[[], object], limit_s: float) -> bool:
        """False if the time runs out. Raises at once if the server or the driver dies."""
        self._listen(lambda: is_so() or self.is_gone, limit_s)
        self._require_alive()
        return bool(is_so())

    def _require_alive(self) -> None:
        if self._has_lost_driver:
            raise self._error(f"The INDI driver of {self.name} has ended. See indiserver's log, and start it again.")
        if self._has_lost_server:
            raise self._error(
                f"The INDI server at {self._host}:{self._port} has closed the connection. Start it again."
            )

    def _no_server(self) -> MountctlError:
        return self._error(f"No INDI server answers at {self._host}:{self._port}. Start indiserver.")

    def _write(self, data: bytes) -> None:
        assert self._stream
        try:
            self._stream.write(data)
        except OSError:
            self._has_lost_server = True

    def _listen(self, is_enough: Callable[[], object], limit_s: float) -> None:
        assert self._stream
        ends_at = self._clock.monotonic() + limit_s
        while not is_enough() and (left_s := ends_at - self._clock.monotonic()) > 1e-6:
            self.on_wait()
            try:
                arrivals = self._stream.read(min(left_s, _POLL_S))
            except OSError:
                self._has_lost_server = True
                return
            for time, data in arrivals:
                for element in self._elements.feed(data):
                    self._hear(element, time)

    def _hear(self, element: Element | None, time: float) -> None:
        if element is None:
            self._has_missed_news = self._has_missed_definition = True
        elif element.get("device") != self.name:
            self._other_devices.update(filter(None, [element.get("device")]))
        elif not element.tag.startswith("new"):  # which is another client's request
            name, vectors = element.get("name"), self._device.data
            self._note_words(element.get("message", ""))
            old = None
            if element.tag.startswith("def"):
                old = vectors.pop(name, None)  # or its members would stay
                for part in element.iter():
                    part.attrib = _UNUSED_ATTRIBUTES | part.attrib
            try:
                event = self._device.rxvector(element)
            except ParseException:
                vectors.update({} if old is None else {name: old})
                self._has_missed_news |= name in self.watched
            else:
                self._note(event, time)

    def _note_words(self, message: str) -> None:
        if message:
            self._messages.append(message)
            if self.trace:
                self.trace("<", f"message {message}")
            self.on_message(message)

    def _note(self, event: Any, time: float) -> None:
        name = event.vectorname
        if event.eventtype == "Delete":
            self._has_lost_driver |= name is None
            self.properties.pop(name, None)
        elif event.eventtype == "SetBLOB":
            self.blobs += [Blob(name, event.sizeformat[member][1], data) for member, data in event.items() if data]
        elif event.eventtype in ("Define", "Set"):
            before, is_definition = self.properties.get(name, Property("Idle", {})), event.eventtype == "Define"
            (self._definitions if is_definition else self._updates)[name] += 1
            # The library marks a property Busy as soon as we make a request, so the state is taken from the event.
            news = self.properties[name] = Property(
                event.state or before.state,
                _values(event.vector),
                before.sent_at if is_definition else time,
                {member.get("name"): member.get("label", "") for member in event.root}
                if is_definition
                else before.labels,
            )
            if self.trace and (news.state, news.values) != (before.state, before.values):
                self.trace("<", f"{'def' if is_definition else 'set'} {name} {news.state} {_spelt(news.values)}")
            self.on_change(name, news)


def _run(request: Coroutine[None, None, None]) -> None:
    """The library's requests wait for nothing but our own `send`, so each runs to its end at once."""
    with suppress(StopIteration):
        request.send(None)


def _values(vector: Any) -> Values:
    if vector.vectortype == "SwitchVector":
        return {member: value == "On" for member, value in vector.items()}
    if vector.vectortype == "NumberVector":
        return {member: _number(text) for member, text in vector.items()}
    return dict(vector)


def _number(text: str) -> float:
    try:
        return float(getfloat(text))
    except (TypeError, ValueError):
        return nan


def _spelt(values: Values) -> str:
    return " ".join(f"{member}={value}" for member, value in values.items())
