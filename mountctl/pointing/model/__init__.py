"""The pointing model: from a mount's reading to where its tube really points, with TPOINT's terms and signs."""
