"""A mount in software. It shares no parsing or coordinate code with the driver, so it can bear witness against it."""
