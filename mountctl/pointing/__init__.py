"""From a direction on the sky to axis angles and back: geometry, limits and routes."""
