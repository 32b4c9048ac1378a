"""What the evaluations do and do not show, and the points that settle a doubt about them."""
