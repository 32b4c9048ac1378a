"""Targets, and searches of Θ that involve no critical value."""
