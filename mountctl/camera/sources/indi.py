"""Frames from an INDI camera, which is borrowed for each one and given back as it was."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import ceil

from mountctl.camera.frame import Frame
from mountctl.camera.images import decode
from mountctl.camera.sources import base
from mountctl.clock import Clock
from mountctl.errors import CameraError
from mountctl.links.indi import Blob, IndiDevice, Property, Values

_EXPOSURE, _SECONDS, _IMAGE = "CCD_EXPOSURE", "CCD_EXPOSURE_VALUE", "CCD1"
#: All that our frame depends on but the subframe, in the order in which it is set. Drivers have only some of these.
_NEEDED: list[tuple[str, Values]] = [
    ("CCD_VIDEO_STREAM", {"STREAM_OFF": True}),
    ("CCD_FAST_TOGGLE", {"INDI_DISABLED": True}),
    ("UPLOAD_MODE", {"UPLOAD_CLIENT": True}),
    ("CCD_TRANSFER_FORMAT", {"FORMAT_FITS": True}),
    ("CCD_COMPRESSION", {"INDI_DISABLED": True}),
    ("CCD_COMPRESSION", {"CCD_RAW": True}),  # as older drivers call it
    ("CCD_FRAME_TYPE", {"FRAME_LIGHT": True}),
    ("CCD_BINNING", {"HOR_BIN": 1.0, "VER_BIN": 1.0}),
]
#: These act only once an exposure is over, so they can be put back during another program's.
_OF_DELIVERY = ("UPLOAD_MODE", "CCD_TRANSFER_FORMAT", "CCD_COMPRESSION")
#: Some drivers count down in whole seconds.
_COUNTDOWN_STEP_S = 1.1
#: Between the frame and the word that its exposure is over, which come in either order.
_LATE_FRAME_S = 2.0


class IndiCamera(base.RealCamera):
    """Each frame has a connection of its own, so a server that has been restarted needs no care."""

    is_shared = True

    def __init__(self, host: str, port: int, name: str, clock: Clock) -> None:
        super().__init__(clock)
        self._host, self._port, self._name = host, port, name

    def check(self) -> str:
        with IndiDevice(self._host, self._port, self._name, CameraError):
            return f"{self._name}, by INDI"

    def _take(self, seconds: float, *, unbinned: bool) -> tuple[Frame, float]:
        with IndiDevice(self._host, self._port, self._name, CameraError) as device:
            device.connect(_EXPOSURE, base.PATIENCE_S)
            with _borrowed(device) as settings:
                device.ask_for_blobs(_IMAGE)
                opened_at, blob = self._expose(device, seconds)
                needed = _needed(device)  # a DSLR's driver corrects the sensor's size by the frame that it gets
                changed = [name for name, values in settings.items() if not device.holds(name, values)]
                if not all(name in needed and device.holds(name, needed[name]) for name in changed):
                    raise base.Disturbed(device.name)
        content = blob.content
        if blob.format.endswith(".z"):
            with suppress(zlib.error):  # it is then found to be damaged
                content = zlib.decompress(content)
        return decode(content, unbinned=unbinned), opened_at

    def _expose(self, device: IndiDevice, seconds: float) -> tuple[float, Blob]:
        _require_free(device)
        if self._unwanted.is_set():
            raise base.CalledOff
        opened_at, exposure = self._clock.now(), _Exposure(device, seconds)
        device.wait(lambda: exposure.is_over or self._unwanted.is_set(), seconds + base.PATIENCE_S)
        if exposure.state == "Idle":
            device.wait(lambda: exposure.blob, _LATE_FRAME_S)
        elif exposure.blob:  # until then it counts as exposing, and nothing could be put back
            device.wait(lambda: exposure.has_ended, _LATE_FRAME_S)
        device.catch_up(_EXPOSURE)
        _require_connected(device)
        if exposure.is_replaced:
            raise base.Disturbed(device.name)
        if exposure.blob:
            return opened_at, exposure.blob
        if exposure.state == "Alert":
            remedy = "Check camera.exposure_s, and the driver's settings."
            raise CameraError(f"{device.name} refused or failed an exposure of {seconds:g} s.{device.reason} {remedy}")
        if exposure.state == "Idle":
            raise base.Disturbed(device.name)
        reason = device.reason
        exposure.abort()
        if self._unwanted.is_set():
            raise base.CalledOff
        raise CameraError(f"{device.name} has hung: no frame came.{reason} Check its cable and its INDI driver.")


class _Exposure:
    """One that we start. INDI lets any client's replace it, and only the countdown shows that."""

    def __init__(self, device: IndiDevice, seconds: float) -> None:
        #: None until the driver has answered.
        self.state: str | None = None
        self.is_replaced = self.has_ended = False
        self._device, self._real = device, Clock()
        self._ends_at = self._real.monotonic() + seconds
        self._seconds = self._left_s = seconds
        self._has_started = False
        device.blobs.clear()
        device.on_change = self._note
        device.send(_EXPOSURE, {_SECONDS: seconds})
        device.catch_up(_EXPOSURE)
        if not self._has_started and device.properties.get(_EXPOSURE, Property("Alert", {})).state == "Alert":
            self.state = "Alert"

    @property
    def blob(self) -> Blob | None:
        """The last frames of a video may still be on their way."""
        return next((one for one in self._device.blobs if one.name == _IMAGE and "stream" not in one.format), None)

    @property
    def is_over(self) -> bool:
        is_gone = _EXPOSURE not in self._device.properties
        return bool(self.blob) or self.is_replaced or self.state in ("Alert", "Idle") or is_gone

    def abort(self) -> None:
        if _is_exposing(self._device) and "CCD_ABORT_EXPOSURE" in self._device.properties:
            self._device.send("CCD_ABORT_EXPOSURE", {"ABORT": True})
            self._device.wait(lambda: not _is_exposing(self._device), _LATE_FRAME_S)

    def _note(self, name: str, news: Property) -> None:
        self._has_started |= name == _EXPOSURE and news.state == "Busy"
        self.has_ended |= name == _EXPOSURE and self._has_started and news.state != "Busy"
        if name != _EXPOSURE or not self._has_started or self.blob:
            return
        if news.state == "Busy":
            left_s = float(news.values[_SECONDS])
            is_first = self.state is None
            # ZWO's driver, among others, repeats what was asked for and then counts down from the nearest second.
            is_rounded = self._left_s == self._seconds and left_s == ceil(self._seconds)
            is_longer = left_s > self._left_s + (_COUNTDOWN_STEP_S if is_first else 0.0) and not is_rounded
            is_shorter = left_s < self._ends_at - self._real.monotonic() - _COUNTDOWN_STEP_S
            self.is_replaced |= is_longer or is_shorter or self.state == "Idle"
            self._left_s = left_s
        self.state = news.state


@contextmanager
def _borrowed(device: IndiDevice) -> Iterator[dict[str, Values]]:
    """Set the camera up for a whole light frame, and give those settings. However that ends, they are put back."""
    _require_free(device)
    needed = _needed(device)
    before = {name: device.properties[name].values for name in needed}
    ours: dict[str, Values] = {}
    try:
        for name, values in needed.items():
            if not device.holds(name, values):
                _require_free(device)
                ours[name] = values
                device.set(name, values)
                ours[name] = device.properties[name].values
        if "CCD_FRAME" in needed:
            _require_whole_frame(device, needed["CCD_FRAME"])
        yield needed | ours
    finally:
        _put_back(device, before, ours)


def _needed(device: IndiDevice) -> dict[str, Values]:
    settings = list(_NEEDED)
    sensor = device.properties["CCD_INFO"].values if "CCD_INFO" in device.properties else {}
    if sensor.get("CCD_MAX_X") and sensor.get("CCD_MAX_Y"):  # a DSLR's driver may not know them
        settings += [("CCD_FRAME", {"X": 0.0, "Y": 0.0, "WIDTH": sensor["CCD_MAX_X"], "HEIGHT": sensor["CCD_MAX_Y"]})]
    has = device.properties
    return {name: values for name, values in settings if name in has and values.keys() <= has[name].values.keys()}


def _put_back(device: IndiDevice, before: dict[str, Values], ours: dict[str, Values]) -> None:
    """What another program has set since is left as it is."""
    left, why = [], ""
    for name in [name for name in reversed(ours) if device.holds(name, ours[name])]:
        try:
            if name not in _OF_DELIVERY and _is_exposing(device) and not device.is_gone:
                left.append(name)
                why = "That would have spoilt the exposure that it is making."
            elif name in device.properties and not device.holds(name, before[name]):
                device.set(name, before[name])
        except CameraError as error:
            left.append(name)
            why = str(error)
    base.warn_of_settings_left(device.name, left, why)


def _is_exposing(device: IndiDevice) -> bool:
    return _EXPOSURE in device.properties and device.properties[_EXPOSURE].state == "Busy"


def _require_connected(device: IndiDevice) -> None:
    if _EXPOSURE not in device.properties:
        raise CameraError(f"{device.name} has been disconnected.{device.reason} Check its cable.")


def _require_free(device: IndiDevice) -> None:
    _require_connected(device)
    if "RECORD_STREAM" in device.properties and device.properties["RECORD_STREAM"].state == "Busy":
        raise base.InUse(device.name, "recording video")
    if _is_exposing(device):
        raise base.InUse(device.name)


def _require_whole_frame(device: IndiDevice, whole: Values) -> None:
    frame = device.properties["CCD_FRAME"].values
    if any(abs(float(frame[side]) - float(whole[side])) > base.ROUNDING_PX for side in whole):
        raise CameraError(f"{device.name} stays on a subframe, whose middle is not the tube's. Reset its frame.")
