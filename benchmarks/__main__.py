"""Measure each line beside its peer, and print the ratios as a Markdown table."""

import argparse
import importlib
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.conditions import Conditions
from benchmarks.lines import HEADER
from benchmarks.table import SUBJECTS
from purport_base.errors import PurportError


def main() -> int:
    """Return 1 if a subject could not be measured. A missed target is a result."""
    arguments = _arguments()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy loads
    print(HEADER, flush=True)
    status = 0
    for name in arguments.names or SUBJECTS:
        with tempfile.TemporaryDirectory(prefix="purport-") as scratch:
            conditions = Conditions(arguments.data.resolve(), Path(scratch), arguments.tiny)
            try:
                for line in importlib.import_module(SUBJECTS[name]).measure(conditions):
                    print(line.row(), flush=True)
            except PurportError as error:
                print(f"error: {name}: {error}", file=sys.stderr)
                status = 1
    return status


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    known = ", ".join(SUBJECTS)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{known} (default: all)")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("PURPORT_TEST_DATA") or ".",
        help="the folder that holds corpora/ and formats/ (default: PURPORT_TEST_DATA)",
    )
    parser.add_argument("--tiny", action="store_true", help="only check that the code runs")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in SUBJECTS:
            parser.error(f"there is no benchmark '{name}'. Choose from: {known}.")
    return arguments


if __name__ == "__main__":
    sys.exit(main())
