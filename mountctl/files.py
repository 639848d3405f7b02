"""Reading text as people really save it, and writing it so that a crash loses nothing."""

import codecs
import gzip
import io
import math
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mountctl.errors import InputError, printable, quoted
from mountctl.tables import find_table, plain_name

MEGABYTE = 1_000_000
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or a Word document",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"DAF/SPK": "a JPL ephemeris (name it under `ephemeris:` in the config)",
    b"SIMPLE  =": "a FITS file",
    b"{\\rtf": "a rich-text document",
}
_WIDE = re.compile("[\uff01-\uff5e\u3000]+")
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 come, in practice, from Windows editors."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows", _as_windows_text)


@contextmanager
def open_text(path: Path) -> Iterator[io.TextIOWrapper]:
    """Open a user's text file, whatever its encoding and line ends, gzipped or not."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            head = stream.read(512)
            stream.seek(0)
            with io.TextIOWrapper(stream, _encoding(path, head), errors="windows") as text:
                yield text
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or incomplete gzip file. Download it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and permissions.") from None


def _encoding(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            raise InputError(f"{path} seems to be {kind}, not a text file. Save it as plain text.")
    if b"\0" not in head:
        return "utf-8-sig"
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and head.count(0) < 0.6 * len(head):
            return encoding
    raise InputError(f"{path} seems to be a binary file, not a text file. Save it as plain text.")


def read_text(path: Path, limit_mb: int) -> str:
    """The whole of a text file, refusing one over `limit_mb` megabytes."""
    with open_text(path) as file:
        text = file.read(limit_mb * MEGABYTE + 1)
    if len(text) > limit_mb * MEGABYTE:
        raise InputError(f"{path} is over the limit of {limit_mb} MB for a file of this kind. Use a shorter one.")
    return text.replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")


def read_table(text: str, path: Path, key_column: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows of a CSV text as (line number, cells by column), under the first line with a column like the pattern.

    Column names are compared in lower case without punctuation. The delimiter is whichever that line uses.
    """
    table = find_table(text, path, lambda cells: any(re.fullmatch(key_column, plain_name(cell)) for cell in cells))
    if table is None:
        return
    names = [plain_name(cell) for cell in table.header.cells]
    for row in table.rows():
        if not row.is_comment:
            # Cells past the header's mean an unquoted delimiter: no column can then be trusted.
            yield row.line_number, {} if any(row.cells[len(names) :]) else dict(zip(names, row.cells, strict=False))


def narrowed(text: str) -> str:
    """With the wide characters of an East Asian keyboard as their ASCII twins."""
    return _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma."""
    try:
        value = float(narrowed(text).strip().replace("−", "-").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or re.search(r"_(?!\d{3}(?!\d))", text):  # YAML writes 1200 as 1_200
        raise InputError(f"{quoted(text)} is not a number. Write it like 12.5, with no unit.")
    return value


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file in one step: a reader, or a crash, finds the old content or the new and never a part."""
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name}.{os.getpid()}.mountctl.tmp")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        _sweep_drafts(path)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None


def _sweep_drafts(path: Path) -> None:
    """Remove the drafts that killed processes have left beside a file. Earlier versions did not sign theirs."""
    ours = re.compile(rf"\..+\.(\d{{1,9}})\.mountctl\.tmp|\.{re.escape(path.name)}\.(\d{{1,9}})\.tmp")
    with suppress(OSError):
        for draft in path.parent.glob(".*.tmp"):
            match = ours.fullmatch(draft.name)
            if match and not _may_be_writing(int(match[1] or match[2])):
                with suppress(OSError):
                    draft.unlink()


def _may_be_writing(process_id: int) -> bool:
    if os.name == "nt":  # which has no harmless signal, but refuses to remove a file that is open
        return process_id == os.getpid()
    try:
        os.kill(process_id, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def downloads_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("mountctl") / "downloads"


def csv_text(text: str) -> str:
    """A name for a CSV cell, which no spreadsheet will take for a formula."""
    return "'" + printable(text) if text.startswith(("=", "+", "-", "@")) else printable(text)
