"""Alpaca's parameters and errors."""

import math
import re
from enum import IntEnum


class Code(IntEnum):
    NOT_IMPLEMENTED = 0x400
    INVALID_VALUE = 0x401
    NOT_CONNECTED = 0x407
    PARKED = 0x408
    INVALID_OPERATION = 0x40B
    ACTION_NOT_IMPLEMENTED = 0x40C
    MOUNT_FAULT = 0x500


class Refusal(Exception):
    """Understood, but refused: HTTP 200 with an error number."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


class BadRequest(Exception):
    """Not understood: HTTP 400."""


class Parameters:
    """Names match in any case in a GET, and only exactly in a PUT."""

    def __init__(self, pairs: list[tuple[str, str]], client: str, *, exact_case: bool) -> None:
        self.client = client
        self._fold = str if exact_case else str.lower
        self._values = {self._fold(name): value.strip() for name, value in pairs}

    @property
    def program(self) -> str:
        """Tells apart the programs on one computer."""
        return f"{self.client} {self._values.get(self._fold('ClientID'), '')[:10]}"

    def text(self, name: str) -> str:
        if self._fold(name) not in self._values:
            raise BadRequest(f"The parameter {name} is missing.")
        return self._values[self._fold(name)]

    def flag(self, name: str) -> bool:
        if self.text(name).lower() not in ("true", "false"):
            raise BadRequest(f"{name} must be true or false.")
        return self.text(name).lower() == "true"

    def number(self, name: str, low: float = -math.inf, high: float = math.inf) -> float:
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", self.text(name)[:100], re.ASCII):
            raise BadRequest(f"{name} must be a number, with a point for decimals.")
        value = float(self.text(name)[:100])
        if not low <= value <= high:
            raise Refusal(Code.INVALID_VALUE, f"{name} is {value:g}. It must be from {low:g} to {high:g}.")
        return value

    def integer(self, name: str, low: int, high: int) -> int:
        if not re.fullmatch(r"[+-]?\d+", self.text(name), re.ASCII):
            raise BadRequest(f"{name} must be a whole number.")
        return int(self.number(name, low, high))

    @property
    def transaction(self) -> int:
        """A missing or unusable one counts as 0."""
        try:
            return self.integer("ClientTransactionID", 0, 2**32 - 1)
        except (BadRequest, Refusal):
            return 0
