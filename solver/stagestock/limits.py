"""The largest input that is accepted."""

from stagestock.errors import FaultCode, counted, refusal

STAGES = 300_000
ARCS = 600_000
EXPORT_ROWS = 1_000_000
"""The most rows in a company's table of items, suppliers or links, much of which may lead to no demand."""
HISTORY_ROWS = 26_000_000
"""The most rows in a demand history, which has one for each end item and period with demand."""
REPLAY_ROWS = 100_000_000
"""The most rows of history in all the plans of a replay together. It holds a replay to a few minutes."""
REPLAY_STAGE_DAYS = 15_000_000
"""The most stages × days in a replay, warm-up included. It sets the memory that a replay takes."""
SCHEDULE_ROWS = 1_000_000
"""The longest schedule on the outlook that is held in memory. A longer one can only be written to a CSV file."""
ORDER_LINES = 26_000_000
PERIODS = 2_000
"""The longest time in periods, both for one stage and for the cumulative lead time."""
PHASES = 100
HORIZON = 5_000
"""The most periods in all phases together."""
NAME_LENGTH = 200
FILE_BYTES = 400 * 2**20
WORKBOOK_BYTES = 100 * 2**20
"""The largest workbook. It is below `FILE_BYTES` because a workbook must be read whole."""
SCENARIO_FILE_BYTES = 200 * 2**20
"""The largest scenario file, which must also be read whole."""
UNPACKED_BYTES = 500 * 2**20
"""The most that a compressed file may unpack to."""
CELLS = 20_000_000
"""The most cells in one table, blank ones included.

Order lines in a CSV or Parquet file are not held in memory whole, and do not count.
"""
SHEET_HISTORY_ROWS = 3_000_000
"""The longest demand history that is saved in a workbook or in CSV files, which must be read back whole."""
NUMBER = 1e15
"""The largest magnitude of any number."""
WORKING_NUMBERS = 60_000_000
"""The most numbers in any one of the solver's arrays. It keeps a solve within about 2 GB."""


def require_room(numbers: float) -> None:
    """Refuse work that would need an array of more than `WORKING_NUMBERS` numbers."""
    if numbers > WORKING_NUMBERS:
        raise refusal(
            f"This network needs more than the limit of {WORKING_NUMBERS:,} working numbers.",
            "Give times in a longer period, such as weeks, raise any capacity that is very close to "
            "demand, or split the network.",
            code=FaultCode.TOO_LARGE,
        )


def require_room_to_simulate(stages: int, periods: int, period: str) -> None:
    """Refuse a simulation of so many periods, before arrays that would be too large are made."""
    if 3.0 * stages * periods > WORKING_NUMBERS:
        raise refusal(
            f"To simulate {stages:,} stages for {counted(periods, period)}, warm-up included, takes more than the "
            f"limit of {WORKING_NUMBERS:,} working numbers.",
            "Split the network, for example by product family, or simulate fewer periods.",
            code=FaultCode.TOO_LARGE,
        )
