"""Moment models, and the bootstrap and selection that all critical values share."""
