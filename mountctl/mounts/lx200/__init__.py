"""The wire: a codec with no I/O, the link, and one file for each dialect."""
