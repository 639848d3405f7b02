"""Angles, time scales, frames and the observed place. Nothing here knows about mounts or reads the clock."""
