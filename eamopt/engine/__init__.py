"""Running the algorithm: its iteration, a run's state, and the closed loop."""
