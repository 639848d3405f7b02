"""Parse, assemble the parts, print. One small module for each command."""
