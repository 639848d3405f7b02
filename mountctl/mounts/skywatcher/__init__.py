"""The motor board of a Sky-Watcher mount. It only counts steps, so everything about the sky is done here."""
