"""What a run has found, in memory and on disk."""
