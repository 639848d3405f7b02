"""Plan a path, run the tracking loop and enforce the limits. Every motion passes through here."""
