"""The one gate: everything that any front end can ask of the mount. A request that is refused changes nothing.

Each runs on the mount's thread. Those that take time begin an `Order`, and return it.
"""

from mountctl.control.orders.homing import Home, home
from mountctl.control.orders.nudging import guide, move, set_drift, shift, shift_pass
from mountctl.control.orders.parking import Park, park, park_for_guard, set_park, unpark
from mountctl.control.orders.restoring import restore, restore_as_parked
from mountctl.control.orders.second_axis import confirm_second_axis, try_second_axis
from mountctl.control.orders.sheltering import shelter
from mountctl.control.orders.site_and_time import examine, set_clock_if_unset, set_site_and_time
from mountctl.control.orders.stopping import abort, halt, stop
from mountctl.control.orders.syncing import add_centred_point, reload_model, sync
from mountctl.control.orders.tracking import Track, scene_for_tracking, start_tracking, track
from mountctl.control.orders.tracking_here import track_here
from mountctl.control.orders.visiting import Visit, visit

__all__ = [
    "Home",
    "Park",
    "Track",
    "Visit",
    "abort",
    "add_centred_point",
    "confirm_second_axis",
    "examine",
    "guide",
    "halt",
    "home",
    "move",
    "park",
    "park_for_guard",
    "reload_model",
    "restore",
    "restore_as_parked",
    "scene_for_tracking",
    "set_clock_if_unset",
    "set_drift",
    "set_park",
    "set_site_and_time",
    "shelter",
    "shift",
    "shift_pass",
    "start_tracking",
    "stop",
    "sync",
    "track",
    "track_here",
    "try_second_axis",
    "unpark",
    "visit",
]
