"""Finding the commands in a stream of bytes, and the method of a personality that answers each."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

Handler = TypeVar("Handler", bound=Callable[..., str | None])
#: A driver sends the same commands and rates again and again, so what was made of the latest is kept.
_REMEMBERED = 2048
ACK = "\x06"


@lru_cache(maxsize=_REMEMBERED)
def split_commands(unfinished: str, data: bytes) -> tuple[tuple[str, ...], str]:
    """The commands that these bytes complete, each without its `#`, and what is then left unfinished."""
    *commands, rest = (unfinished + data.decode("latin-1").replace(ACK, ACK + "#")).split("#")
    return tuple([ACK if text[-1] == ACK else text for text in commands if text]), rest[-80:]


def command(pattern: str) -> Callable[[Handler], Handler]:
    """Mark a method as the answer to the commands that match. It gets the pattern's groups."""

    def mark(method: Handler) -> Handler:
        method.pattern = pattern  # type: ignore[attr-defined]
        return method

    return mark


class _Table:
    """A personality's patterns as one regex, its own before those that it inherits."""

    def __init__(self, personality: type) -> None:
        #: By the number of the empty group that ends each pattern: the method, and the numbers of its own groups.
        self.methods: dict[int | None, tuple[str, range]] = {}
        patterns, first = [], 1
        for kind in personality.__mro__:
            for name, method in vars(kind).items():
                if hasattr(method, "pattern"):
                    end = first + re.compile(method.pattern).groups
                    patterns.append(f"(?:{method.pattern})()")
                    self.methods[end], first = (name, range(first, end)), end + 1
        self.regex = re.compile("|".join(patterns), re.DOTALL)


_table_of = cache(_Table)


@lru_cache(maxsize=_REMEMBERED)
def method_for(personality: type, text: str) -> tuple[str, tuple[Any, ...]]:
    """The name of the method that answers a command, and its arguments."""
    table = _table_of(personality)
    match = table.regex.fullmatch(text)
    if not match:
        return "unknown", ()
    name, groups = table.methods[match.lastindex]
    return name, tuple(map(match.group, groups))
