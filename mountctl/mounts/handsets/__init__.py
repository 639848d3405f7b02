"""Celestron's and Sky-Watcher's hand controllers, which are aligned by their owner and speak RA and Dec."""
