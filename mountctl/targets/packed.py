"""The Minor Planet Center's packed designations, in which case matters: A0001 is 100001, and a0001 is 360001."""

import re
import string

_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
_ORDER_LETTERS = string.ascii_uppercase.replace("I", "")
_FIRST_TILDE_NUMBER = 620_000
_FIRST_EXTENDED_CYCLE = 620


def unpack(text: str) -> str | None:
    """`K19E00N` as `2019 EN`, `00433` as `(433)`, `CK20F030` as `C/2020 F3`; None for what is not packed."""
    text = text.strip()
    if re.fullmatch(r"[\dA-Za-z]\d{4}", text, re.ASCII):
        return f"({_base_62(text[0]) * 10_000 + int(text[1:])})"
    if re.fullmatch(r"~[\dA-Za-z]{4}", text, re.ASCII):
        return f"({_FIRST_TILDE_NUMBER + _base_62(text[1:])})"
    if survey := re.fullmatch(r"(PL|T[123])S(\d{4})", text):
        return f"{survey[2]} {'-'.join(survey[1])}"
    if periodic := re.fullmatch(r"(\d{4})([PDI]) *([a-z]{0,2})", text):
        return f"{int(periodic[1])}{periodic[2]}-{periodic[3].upper()}".rstrip("-")
    if extended := re.fullmatch(r"_([A-Z])([A-Y])([\dA-Za-z]{4})", text, re.ASCII):
        cycle, order = divmod(_base_62(extended[3]), len(_ORDER_LETTERS))
        return f"{2000 + _base_62(extended[1])} {extended[2]}{_ORDER_LETTERS[order]}{_FIRST_EXTENDED_CYCLE + cycle}"
    return _provisional(text)


def _provisional(text: str) -> str | None:
    match = re.fullmatch(r"([CPDXAI]?)([I-L])(\d\d)([A-Y])([\dA-Z])(\d)([0A-Z])", text, re.ASCII | re.IGNORECASE)
    if not match:
        return None
    kind, century, year, half_month, tens, units, last = match.groups()
    start = f"{kind}/".lstrip("/") + f"{_base_62(century.upper())}{year} {half_month}"
    count = _base_62(tens) * 10 + int(units)
    if last == "0":
        return f"{start}{count}".upper()
    if kind and last.islower():  # a comet's fragment
        return f"{start}{count}-{last}".upper()
    return f"{start}{last}{count or ''}".upper()


def _base_62(text: str) -> int:
    return sum(_DIGITS.index(digit) * len(_DIGITS) ** place for place, digit in enumerate(reversed(text)))
