"""Critical values: the black boxes of a confidence interval."""
