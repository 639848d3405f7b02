"""The calls behind the commands. They take what a user would type, and `mountctl` exports them."""
