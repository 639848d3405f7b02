"""The back ends, each behind the one protocol of `base`."""
