"""INDI's XML for one simulated driver: its properties, the requests that change them, and what it sends unasked."""

import re
from collections import deque
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError, fromstring

Members = dict[str, bool | float | str]
_REQUEST = re.compile(rb"<(new\w+Vector)\b.*?</\1>|<(?:getProperties)\b[^>]*>", re.DOTALL)
_LONGEST_REQUEST = 4096


@dataclass
class Vector:
    members: Members
    state: str = "Idle"
    labels: dict[str, str] = field(default_factory=dict)

    @property
    def chosen(self) -> str | None:
        return next((name for name, value in self.members.items() if value is True), None)

    def choose(self, chosen: str | None, state: str) -> None:
        self.members, self.state = {name: name == chosen for name in self.members}, state

    @property
    def kind(self) -> str:
        return {bool: "Switch", float: "Number", str: "Text"}[type(next(iter(self.members.values())))]


def switches(*names: str, on: str | None = None) -> Vector:
    return Vector({name: name == on for name in names})


def numbers(**values: float) -> Vector:
    return Vector({name: float(value) for name, value in values.items()})


class Server:
    def __init__(self, device: str) -> None:
        self.device = device
        self.vectors: dict[str, Vector] = {}
        #: True UTC, at which whatever is said now goes out.
        self.time = 0.0
        self._said: deque[tuple[float, str]] = deque(maxlen=200)
        self._unread = b""

    def requests(self, data: bytes) -> list[Element]:
        """Those for this device that the bytes complete."""
        self._unread, requests, end = self._unread + data, [], 0
        for match in _REQUEST.finditer(self._unread):
            end = match.end()
            try:
                requests.append(fromstring(match[0]))
            except ParseError:
                continue
        self._unread = self._unread[end:][-_LONGEST_REQUEST:]
        return [request for request in requests if request.get("device", self.device) == self.device]

    def members_of(self, request: Element) -> Members | None:
        """None unless they are all of the property, and can be read."""
        vector = self.vectors.get(request.get("name", ""))
        texts = {one.get("name", ""): (one.text or "").strip() for one in request}
        if not (vector and texts and texts.keys() <= vector.members.keys()):
            return None
        read = {"Switch": "On".__eq__, "Number": float, "Text": str}[vector.kind]
        try:
            return {name: read(text) for name, text in texts.items()}  # type: ignore[operator]
        except ValueError:
            return None

    def take_what_was_said(self) -> list[tuple[float, bytes]]:
        said = [(time, text.encode()) for time, text in self._said]
        self._said.clear()
        return said

    def define(self, name: str) -> None:
        vector = self.vectors[name]
        kind = vector.kind
        rule = ' rule="AtMostOne"' if kind == "Switch" else ""
        bounds = ' format="%g" min="0" max="0" step="0"' if kind == "Number" else ""
        members = "".join(
            f'<def{kind} name="{member}" label="{vector.labels.get(member, member)}"{bounds}>{_text(value)}</def{kind}>'
            for member, value in vector.members.items()
        )
        self._say(f'<def{kind}Vector {self._head(name)} perm="rw"{rule}>{members}</def{kind}Vector>')

    def publish(self, name: str) -> None:
        if vector := self.vectors.get(name):
            kind = vector.kind
            members = "".join(f'<one{kind} name="{one}">{_text(it)}</one{kind}>' for one, it in vector.members.items())
            self._say(f"<set{kind}Vector {self._head(name)}>{members}</set{kind}Vector>")

    def delete(self, name: str | None = None) -> None:
        """With no name, the whole device: its driver has died."""
        self._say(f'<delProperty device="{self.device}"' + (f' name="{name}"/>' if name else "/>"))

    def message(self, level: str, words: str) -> None:
        self._say(f'<message device="{self.device}" message="[{level}] {words}"/>')

    def _head(self, name: str) -> str:
        return f'device="{self.device}" name="{name}" state="{self.vectors[name].state}"'

    def _say(self, text: str) -> None:
        self._said.append((self.time, text + "\n"))


def _text(value: bool | float | str) -> str:
    return ("On" if value else "Off") if isinstance(value, bool) else str(value)
