"""Everything that can be asked of a telescope, as data. Each command is checked once, and carried out in one place."""

from mountctl.telescope.commands.aligning import AddPoint, ClearModel, ModelRun, NextStar, Polar, Remove
from mountctl.telescope.commands.base import Command
from mountctl.telescope.commands.observing import Expose, Move, Plan, Shift, ShiftPass, Track
from mountctl.telescope.commands.resting import Home, Park, SetPark, Stop, Unpark
from mountctl.telescope.commands.trusting import ConfirmSecondAxis, Doctor, Restore, Sync, TrySecondAxis

__all__ = [
    "AddPoint",
    "ClearModel",
    "Command",
    "ConfirmSecondAxis",
    "Doctor",
    "Expose",
    "Home",
    "ModelRun",
    "Move",
    "NextStar",
    "Park",
    "Plan",
    "Polar",
    "Remove",
    "Restore",
    "SetPark",
    "Shift",
    "ShiftPass",
    "Stop",
    "Sync",
    "Track",
    "TrySecondAxis",
    "Unpark",
]
