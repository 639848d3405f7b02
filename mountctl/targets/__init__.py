"""Turn a name or a file into something with a position at any time."""
