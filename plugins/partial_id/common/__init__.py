"""Small tools that know nothing of inference."""
