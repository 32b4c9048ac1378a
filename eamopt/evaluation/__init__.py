"""E: evaluate c."""
