"""Clients of the protocols by which devices are shared. They all wait, so none is for the mount's thread."""
