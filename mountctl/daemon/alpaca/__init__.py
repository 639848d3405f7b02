"""ASCOM Alpaca: a telescope of interface version 4, the management API and discovery."""
