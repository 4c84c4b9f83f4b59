"""The largest input that is accepted."""

STAGES = 25_000
ARCS = 250_000
PERIODS = 2_000
"""Of cumulative lead time."""
PHASES = 100
HORIZON = 5_000
"""Periods in all phases together."""
NAME_LENGTH = 200
FILE_BYTES = 50 * 2**20
UNPACKED_BYTES = 500 * 2**20
CELLS = 10_000_000
"""In one table, blank ones included."""
NUMBER = 1e15
WORKING_NUMBERS = 60_000_000
"""In any one of the solver's arrays. It keeps a solve within about 2 GB."""
