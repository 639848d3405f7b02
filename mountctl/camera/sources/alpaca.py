"""Frames from an ASCOM Alpaca camera, which is borrowed for each one and given back as it was."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from math import isclose

import numpy as np

from mountctl.camera.frame import Frame
from mountctl.camera.images import LARGEST_MB
from mountctl.camera.sources import base
from mountctl.clock import Clock
from mountctl.errors import BadFrame, CameraError
from mountctl.files import MEGABYTE
from mountctl.links.alpaca import AlpacaDevice
from mountctl.sky.vectors import Array

_IMAGE_BYTES = "application/imagebytes"
_ELEMENT_TYPES = {1: "<i2", 2: "<i4", 3: "<f8", 4: "<f4", 5: "<u8", 6: "u1", 7: "<i8", 8: "<u2", 9: "<u4"}
_BAYER_SENSOR = 2
_IDLE, _EXPOSING, _ERROR = 0, 2, 5
_BUSY = (1, _EXPOSING, 3, 4)  # also waiting, reading out and downloading
_NAME = "the camera"
#: How far a driver's exposure may be from the one asked for: a DSLR has only some speeds.
_DURATION_SHARE, _DURATION_S = 0.3, 0.2
_POLL_S, _ENDING_S = 0.1, 2.0
_FIRST_COLUMN, _NEXT_COLUMN = re.compile(r'"Value"\s*:\s*\[\s*(?=\[)'), re.compile(r"\s*,\s*")


#: By the names of their parameters.
Settings = dict[str, int]


class AlpacaCamera(base.RealCamera):
    is_shared = True

    def __init__(self, host: str, port: int, number: int, clock: Clock) -> None:
        super().__init__(clock)
        self._device = AlpacaDevice(host, port, "camera", number, CameraError, base.PATIENCE_S)

    def check(self) -> str:
        return f"{self._device.get('name')}, by Alpaca"

    def _take(self, seconds: float, *, unbinned: bool) -> tuple[Frame, float]:
        device = self._device
        device.connect()
        with _borrowed(device) as settings:
            is_bayer = device.get_if_told("sensortype") == _BAYER_SENSOR
            if self._unwanted.is_set():
                raise base.CalledOff
            device.put("startexposure", Duration=seconds, Light=True)
            opened_at = self._clock.now()
            self._await_image(seconds)
            lasted_s = device.get_if_told("lastexposureduration") or seconds
            is_ours = isclose(lasted_s, seconds, rel_tol=_DURATION_SHARE, abs_tol=_DURATION_S)
            if not is_ours or _read(device, settings) != settings:
                raise base.Disturbed(_NAME)
            return Frame(self._image(), is_bayer=is_bayer), opened_at

    def _await_image(self, seconds: float) -> None:
        """Nothing says whose an exposure is. It is taken for ours only until it is due, and while its signs agree."""
        device, real = self._device, Clock()
        due_at, was_busy = real.monotonic() + seconds, False
        start, percent = None, 0
        while True:
            is_unwanted, state = self._unwanted.is_set(), device.get_if_told("camerastate")
            left_s = due_at - real.monotonic()
            # Some drivers go on calling the last frame ready.
            if (left_s <= 0 or (was_busy and state == _IDLE)) and device.get("imageready"):
                return
            if state == _ERROR:
                device.get("imagearray")  # its refusal gives the driver's reason
                raise CameraError("The camera reports that its exposure has failed. Check its cable and power.")
            if was_busy and state == _IDLE and left_s > _DURATION_S:
                raise base.Disturbed(_NAME)
            if state == _EXPOSING:
                now_start, now_percent = map(device.get_if_told, ("lastexposurestarttime", "percentcompleted"))
                has_gone_back = now_percent is not None and now_percent < percent
                if (has_gone_back or start not in (None, now_start)) and device.get("camerastate") == _EXPOSING:
                    raise base.Disturbed(_NAME)
                start, percent, was_busy = now_start, now_percent or percent, True
            if is_unwanted and left_s > 0 and device.get_if_told("canabortexposure"):
                device.put("abortexposure")
                raise base.CalledOff
            if left_s < -base.PATIENCE_S:
                raise CameraError(
                    "No frame came: the camera has hung, or another program has taken it. Check that, and its cable."
                )
            real.sleep(_POLL_S)

    def _image(self) -> Array:
        content, kind = self._device.request("GET", "imagearray", None, _IMAGE_BYTES, LARGEST_MB * MEGABYTE)
        try:
            across_first = self._unpack(content) if _IMAGE_BYTES in kind else self._parse(content)
            pixels = across_first.mean(axis=2) if across_first.ndim == 3 else across_first
            if pixels.ndim != 2 or min(pixels.shape) < 64:
                raise ValueError(pixels.shape)
        except (ValueError, KeyError, TypeError):
            raise BadFrame("The frame is cut off or damaged. Check the network to the camera.") from None
        return np.nan_to_num(np.ascontiguousarray(pixels.T, np.float32))

    def _parse(self, content: bytes) -> Array:
        """A column at a time: one call for the whole frame would hold up the mount's thread for seconds."""
        text, decoder, columns = content.decode(), json.JSONDecoder(), []
        opening = _FIRST_COLUMN.search(text)
        if opening is None:
            return np.array(self._device.value(content), np.float32)
        gap: re.Match[str] | None = opening
        while gap:
            column, end = decoder.raw_decode(text, gap.end())
            columns.append(np.array(column, np.float32))
            gap = _NEXT_COLUMN.match(text, end)
        self._device.value(
            (text[: opening.end()] + text[end:]).encode()
        )  # the rest may be cut off, or tell of an error
        return np.array(columns)

    def _unpack(self, content: bytes) -> Array:
        _, error, _, _, start, _, element_type, rank, *shape = np.frombuffer(content, "<i4", 11).tolist()
        if error:
            raise self._device.refusal(content[start:][:200].decode(errors="replace"))
        return np.frombuffer(content, _ELEMENT_TYPES[element_type], offset=start).reshape(shape[:rank])


@contextmanager
def _borrowed(device: AlpacaDevice) -> Iterator[Settings]:
    """Set the camera up for a whole frame, and give those settings. However that ends, they are put back."""
    if _is_busy(device):
        raise base.InUse("The camera")
    # The subframe is in binned pixels, so the binning comes first.
    whole = {"BinX": 1, "BinY": 1, "StartX": 0, "StartY": 0}
    whole |= {"NumX": device.get_if_told("cameraxsize"), "NumY": device.get_if_told("cameraysize")}
    if device.get_if_told("canfastreadout"):
        whole["FastReadout"] = False
    before = _read(device, {name: value for name, value in whole.items() if value is not None})
    ours = None
    try:
        _write(device, {name: whole[name] for name in before})
        ours = _read(device, before)
        if any(abs(ours[name] - whole[name]) > base.ROUNDING_PX * name.startswith("Num") for name in ours):
            raise CameraError("The camera stays binned, or on a subframe. Reset it from its own program.")
        yield ours
    finally:
        if ours != before:
            _put_back(device, before, ours)


def _put_back(device: AlpacaDevice, before: Settings, ours: Settings | None) -> None:
    """They depend on one another, so if another program has set any since, all are left as they are."""
    changed = [name for name in before if ours is None or ours.get(name) != before[name]]
    try:
        if ours is not None and _read(device, before) != ours:
            return
        if _stays_busy(device):
            base.warn_of_settings_left(_NAME, changed, "That would have spoilt the exposure that it is making.")
        else:
            _write(device, before)
    except CameraError as error:
        base.warn_of_settings_left(_NAME, changed, str(error))


def _read(device: AlpacaDevice, settings: Settings) -> Settings:
    """The present values of those that the driver has."""
    return {name: value for name in settings if (value := device.get_if_told(name.lower())) is not None}


def _write(device: AlpacaDevice, settings: Settings) -> None:
    for name, value in settings.items():
        if device.get(name.lower()) != value:
            device.put(name.lower(), **{name: value})


def _is_busy(device: AlpacaDevice) -> bool:
    return device.get_if_told("camerastate") in _BUSY


def _stays_busy(device: AlpacaDevice) -> bool:
    """An abort or a download of our own may take a moment to end."""
    real = Clock()
    gives_up_at = real.monotonic() + _ENDING_S
    while _is_busy(device):
        if real.monotonic() > gives_up_at:
            return True
        real.sleep(_POLL_S)
    return False
