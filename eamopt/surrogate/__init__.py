"""A: approximate c."""
