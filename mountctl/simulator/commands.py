"""Which of a personality's methods answers a command."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeVar

Handler = TypeVar("Handler", bound=Callable[..., str | None])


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


@lru_cache(maxsize=256)  # a driver asks the same few things on every tick
def method_for(personality: type, text: str) -> tuple[Callable[..., str | None], tuple[Any, ...]]:
    """The method that answers a command, and its arguments."""
    table = _table_of(personality)
    match = table.regex.fullmatch(text)
    if not match:
        return personality.unknown, ()  # type: ignore[attr-defined]
    name, groups = table.methods[match.lastindex]
    return getattr(personality, name), tuple(map(match.group, groups))
