"""One telescope, as a script, the command line and the daemon see it."""
