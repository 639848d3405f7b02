"""What every back end offers, and all that `control` knows of them."""
