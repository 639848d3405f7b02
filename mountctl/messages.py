"""Words for people, which carry what code needs to know as data. Code never reads the words."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from mountctl.remedies import Remedy


class _Mention(NamedTuple):
    """A remedy, and where its words are in a message."""

    remedy: Remedy
    start: int
    end: int


class Message(str):
    """Text in the command line's terms. It knows where its remedies are, so that other front ends can reword them.

    It is its parts end to end: `Message("It is parked. ", Remedy("unpark"), " first.")`. A part may be another message
    or an error, whose remedies are kept. An f-string or `join` would keep only the words.
    """

    _mentions: tuple[_Mention, ...]
    #: Tells a message that is repeated with new figures from one that is news.
    kind: str | None

    def __new__(cls, *parts: "Part", kind: str | None = None) -> "Message":
        text, mentions = "", list[_Mention]()
        for part in filter(None, parts):
            if isinstance(part, Remedy):
                words = part.on_the_command_line()
                if not text or text.endswith((". ", "\n")):
                    words = words[0].upper() + words[1:]
                inner: Iterable[_Mention] = [_Mention(part, 0, len(words))]
            else:
                words = str(part)
                inner = _mentions_in(words)
            mentions += [_Mention(remedy, len(text) + start, len(text) + end) for remedy, start, end in inner]
            text += words
        message = super().__new__(cls, text)
        message._mentions, message.kind = tuple(mentions), kind
        return message

    def __str__(self) -> str:
        """Itself, so that `str(error)` keeps the remedies."""
        return self

    @classmethod
    def from_json(cls, text: str, remedies: Iterable[Mapping[str, Any]]) -> "Message":
        message = cls(text)
        message._mentions = tuple(_Mention(Remedy(one["name"], **one["arguments"]), *one["span"]) for one in remedies)
        return message


Part = str | Remedy | Exception | None


def joined(separator: str, texts: Iterable[str | None]) -> Message:
    """Like `separator.join`, but it keeps the remedies and leaves out what is empty."""
    parts = [part for text in texts if text for part in (separator, text)]
    return Message(*parts[1:])


def remedies_in(text: str | None) -> tuple[Remedy, ...]:
    return tuple(mention.remedy for mention in _mentions_in(text))


def kind_of(text: str | None) -> str | None:
    """Text that was given no kind is one of a kind."""
    return (text.kind or text) if isinstance(text, Message) else text


def remedies_as_json(text: str | None, escape: Callable[[str], str] = str) -> list[dict[str, Any]]:
    """Each `span` is the start and end of the remedy's words, in code points of the text as `escape` gives it."""
    return [
        {"name": remedy.name, "arguments": remedy.arguments, "span": [len(escape(str(text)[:at])) for at in span]}
        for remedy, *span in _mentions_in(text)
    ]


def note_for_a_script(remedies: Iterable[Remedy]) -> str | None:
    """Such as "In a script: scope.unpark()". None if the library has no call for any of them."""
    calls = dict.fromkeys(filter(None, (remedy.in_a_script() for remedy in remedies)))
    return f"In a script: {'; '.join(calls)}" if calls else None


def _mentions_in(text: str | None) -> tuple[_Mention, ...]:
    return text._mentions if isinstance(text, Message) else ()
