"""Calibrated projection."""
