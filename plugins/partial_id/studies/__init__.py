"""Monte Carlo studies, and the identified sets that they are measured against."""
