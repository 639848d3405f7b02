"""MPCORB has over a million lines, so only its names are kept, and a line is parsed when it is asked for."""

import gzip
import re
import tempfile
import threading
import weakref
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mountctl.errors import InputError
from mountctl.files import MEGABYTE, open_text
from mountctl.sky.place import Target
from mountctl.sky.vectors import Array
from mountctl.targets import mpc
from mountctl.targets.names import Damage, key, keys_of
from mountctl.targets.packed import unpack

_DECIMAL_POINTS = (29, 71, 95)
_CHUNK_BYTES = MEGABYTE // 2
_LARGEST_MB = 2000
#: Hashing every name, or unpacking a gzipped file, pays only when more look-ups than this are made.
_FEW = 5
_TO_KEYS = bytes(range(256)).lower().replace(b")", b"\n")
_PUNCTUATION = bytes(byte for byte in range(256) if not bytes([byte]).isalnum() and byte not in b")\n")


class _Block(NamedTuple):
    first_row: int
    offset: int
    starts: Array  #: of its lines, from `offset`
    keys: bytes  #: two for each line, each after a line feed: its number, which may be empty, and its name


class LargeAsteroidFile:
    targets: Sequence[Target] = ()
    names: Sequence[str] = ()

    def __init__(self, path: Path, head: str) -> None:
        self._path = path
        self._header_lines = mpc.header_lines(head)
        self._found: dict[str, list[Target]] = {}
        self._lines_read = 0
        self._lock = threading.Lock()
        self.damage = Damage(path)
        self._blocks: list[_Block] = []
        #: The rows that are not laid out as MPCORB's are, by their keys.
        self._odd_rows: dict[str, list[int]] = defaultdict(list)
        row = offset = 0
        for text in self._texts():
            self._blocks.append(self._index(text, row, offset))
            row, offset = row + len(self._blocks[-1].starts), offset + len(text)
        with open_text(path) as file:
            raw = cast(BinaryIO, file.buffer)
            self._can_seek = not isinstance(raw, gzip.GzipFile) and _is_plain(raw, file.encoding)

    def find(self, name: str) -> list[Target]:
        with self._lock:
            return self._with_key(key(name)) or self._with_key(key(unpack(name) or ""))

    def _with_key(self, wanted: str) -> list[Target]:
        if wanted and wanted not in self._found:
            # A whole name, such as 433eros or 45961981qb, is sought by the number that it starts with.
            digits = re.split(r"\D", wanted)[0]
            parts = {wanted} if digits == wanted else {wanted, digits, digits[:-4]} - {""}
            rows = {row for part in parts for row in self._rows(part.encode())}.union(self._odd_rows.get(wanted, ()))
            bodies = [body for row in sorted(rows) for body in mpc.body_on(self._line(row), row + 1, self.damage)]
            self._found[wanted] = [body for body in bodies if wanted in keys_of(body.name)]
        return self._found.get(wanted, [])

    def _index(self, text: bytes, first_row: int, offset: int) -> _Block:
        name = mpc.ASTEROID_NAME
        data = np.frombuffer(text + b" " * name.stop, np.uint8)
        ends = np.flatnonzero(data == ord("\n"))
        starts = np.concatenate([[0], ends[:-1] + 1])
        names = sliding_window_view(data, name.stop - name.start + 2)[starts + name.start - 2]
        brackets = np.bincount(np.flatnonzero(names[:, 2:] == ord(")")) // (name.stop - name.start), None, len(starts))
        is_usual = (ends - starts >= name.stop) & (ends - starts < 2 * name.start) & (brackets <= 1)
        is_usual[: max(0, self._header_lines - first_row)] = False
        for column in _DECIMAL_POINTS:
            is_usual &= data[starts + column] == ord(".")
        names[~is_usual] = ord(" ")
        names[:, 0] = ord("\n")
        names[:, 1] = np.where(is_usual & (brackets == 1), ord(" "), ord(")"))
        for row in np.flatnonzero(~is_usual).tolist():
            self._index_odd(text[starts[row] : ends[row]].decode("utf-8-sig", "replace"), first_row + row)
        return _Block(first_row, offset, starts.astype(np.int32), names.tobytes().translate(_TO_KEYS, _PUNCTUATION))

    def _index_odd(self, line: str, row: int) -> None:
        if row >= self._header_lines and line.strip():
            for body in mpc.body_on(line, row + 1, self.damage):
                for name_key in keys_of(body.name):
                    self._odd_rows[name_key].append(row)

    def _rows(self, wanted: bytes) -> Iterator[int]:
        """The rows that may have this key."""
        if len(self._found) >= _FEW:
            yield from (np.flatnonzero(self._hashes == np.int64(hash(wanted)).astype(np.int32)) // 2).tolist()
            return
        for block in self._blocks:
            if b"\n" + wanted + b"\n" in block.keys + b"\n":
                keys = block.keys[1:].split(b"\n")
                yield from (block.first_row + place // 2 for place, found in enumerate(keys) if found == wanted)

    @cached_property
    def _hashes(self) -> Array:
        hashes = (np.fromiter(map(hash, block.keys[1:].split(b"\n")), np.int64) for block in self._blocks)
        return np.concatenate([some.astype(np.int32) for some in hashes])

    def _line(self, row: int) -> str:
        place = bisect_right(self._blocks, row, key=lambda block: block.first_row) - 1
        block = self._blocks[place]
        start = int(block.starts[row - block.first_row])
        self._lines_read += 1
        if self._can_seek:
            with open_text(self._path) as file:
                line = _line_at(cast(BinaryIO, file.buffer), block.offset + start)
        elif self._lines_read > _FEW:
            line = _line_at(self._plain_copy, block.offset + start)
        else:
            line = next(islice(self._texts(), place, None), b"")[start:].partition(b"\n")[0]
        return line.decode("utf-8-sig", "replace")

    @cached_property
    def _plain_copy(self) -> IO[bytes]:
        try:
            copy = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as this object
            weakref.finalize(self, copy.close)
            copy.writelines(self._texts())
        except OSError as error:
            raise InputError(f"{self._path} cannot be unpacked: {error.strerror}. Unpack it yourself.") from None
        return copy

    def _texts(self) -> Iterator[bytes]:
        """Blocks of whole lines."""
        with open_text(self._path) as file:
            raw = cast(BinaryIO, file.buffer)
            is_plain = _is_plain(raw, file.encoding)
            for _ in range(_LARGEST_MB * MEGABYTE // _CHUNK_BYTES):
                if is_plain:
                    text = raw.read(_CHUNK_BYTES) + raw.readline(_CHUNK_BYTES)
                else:
                    text = (file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES)).encode()
                if not text:
                    return
                yield text if text.endswith(b"\n") else text + b"\n"
        raise InputError(f"{self._path} is over the limit of {_LARGEST_MB} MB. Use a shorter file.")


def _is_plain(raw: BinaryIO, encoding: str) -> bool:
    """Whether its lines can be found without decoding it."""
    has_line_feeds = b"\n" in raw.read(_CHUNK_BYTES)
    raw.seek(0)
    return encoding == "utf-8-sig" and has_line_feeds


def _line_at(file: IO[bytes], offset: int) -> bytes:
    file.seek(offset)
    return file.readline(mpc.LONGEST_LINE)
