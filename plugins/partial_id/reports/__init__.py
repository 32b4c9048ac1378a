"""Intervals as data, text and files."""
