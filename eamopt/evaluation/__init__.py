"""E: evaluate c, and keep what it said."""
