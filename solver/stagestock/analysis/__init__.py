"""Questions answered with one or more solves."""
