"""The state that E, A and M pass to one another, in unit coordinates."""
