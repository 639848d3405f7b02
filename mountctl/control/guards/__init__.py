"""Standing conditions. Each is judged on every tick, whatever is running and whenever the process began."""

from mountctl.control.guards.dawn import Dawn
from mountctl.control.guards.guard import Guard
from mountctl.control.guards.heartbeat import Heartbeat
from mountctl.control.guards.sun import SunInView
from mountctl.control.guards.unstoppable import UnstoppableTracking
from mountctl.control.guards.warden import Warden

__all__ = ["Dawn", "Guard", "Heartbeat", "SunInView", "UnstoppableTracking", "Warden"]
