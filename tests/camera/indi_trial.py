"""Takes a frame from INDI's CCD simulator. indiserver listens everywhere, so this is run in a network of its own.

Called as `gsc`, it stands in for the star catalogue that the simulator asks for.
"""

import fcntl
import os
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from mountctl.camera.sources.indi import IndiCamera
from mountctl.clock import Clock
from mountctl.errors import CameraError
from mountctl.simulator.stars import gaia
from mountctl.sky.vectors import to_angles, to_vector

NAME = "CCD Simulator"
SETTINGS = "SCOPE_INFO.FOCAL_LENGTH;APERTURE=100;50", "EQUATORIAL_PE.RA_PE;DEC_PE=6;20"


def gsc(words):
    ra, dec = map(float, words[words.index("-c") + 1 :][:2])
    stars = gaia().around(to_vector(ra, dec), float(words[words.index("-r") + 1]) / 60)
    for number, (ra, dec, magnitude) in enumerate(zip(*to_angles(stars.directions), stars.magnitudes, strict=True)):
        print(f"{number:010} {ra:.6f} {dec:.6f} 0.2 {magnitude:.2f} 0.1 0 0 PLAT F 0.0 0")


def refusal(camera):
    try:
        return camera.check()
    except CameraError as error:
        return str(error)


def bring_up_loopback():
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, 0x8914, struct.pack("16sH14x", b"lo", 0x41))


def trial():
    bring_up_loopback()
    Path("gsc").write_text(f'#!/bin/sh\nexec {sys.executable} {__file__} "$@"\n')
    Path("gsc").chmod(0o755)
    camera = IndiCamera("127.0.0.1", 7624, NAME, Clock())
    print(refusal(camera))
    environment = os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}", "HOME": str(Path.cwd())}
    with subprocess.Popen(["indiserver", "indi_simulator_ccd"], env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            time.sleep(0.5)
            print(refusal(IndiCamera("127.0.0.1", 7624, "ZWO", Clock())))
            camera._take(0.1, unbinned=False)  # which connects it
            for setting in SETTINGS:
                subprocess.run(["indi_setprop", "-h", "127.0.0.1", f"{NAME}.{setting}"], check=True)
            frame, _ = camera._take(2, unbinned=False)
            np.save("frame.npy", frame.pixels)
            print(frame.field_deg)
        finally:
            server.terminate()


if __name__ == "__main__":
    gsc(sys.argv) if sys.argv[1:] else trial()
