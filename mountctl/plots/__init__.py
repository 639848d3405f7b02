"""Figures for print. These need matplotlib, which the `plot` extra installs."""
