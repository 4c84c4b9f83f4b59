"""Frozen inputs and results, their checks, and the errors."""
