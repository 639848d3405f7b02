"""Serve one controller to the web page and to other programs."""
