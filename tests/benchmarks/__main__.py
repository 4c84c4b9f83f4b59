"""Run the benchmarks named on the command line, or all of them, and print their tables."""

import importlib
import sys
from pathlib import Path

from tests.benchmarks.measure import machine

SUITES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(SUITES)}")
    print(machine())
    for suite in sys.argv[1:] or SUITES:
        print(f"\n## {suite}\n\n| case | target | measured | met |\n| --- | --- | --- | --- |")
        for case, target, measured, met in importlib.import_module(f"tests.benchmarks.bench_{suite}").run():
            print(
                f"| {case} | {target} | {measured} | {'' if met is None else 'yes' if met else '**no**'} |",
                flush=True,
            )
