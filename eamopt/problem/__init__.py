"""What is known without calling c: Θ, the objective and the cheap functions."""
