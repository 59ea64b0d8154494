"""Time and peak memory of `analyze` and `convert` as a sheet grows tenfold.

Each figure is one whole command in a fresh process, start-up included. Run from the checkout,
on Linux or macOS, with the test extra installed: python benchmarks/sheets.py
"""

import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

import openpyxl

SIZES = (10, 10_000, 100_000)
STATISTICS = ("n", "mean", "sd", "q1_", "median", "q3_")
JOBS = {
    "analyze, CSV": ("analyze", "csv"),
    "analyze, xlsx": ("analyze", "xlsx"),
    "analyze --json": ("analyze", "csv", "--json"),
    "convert --method luo": ("convert", "csv", "--method", "luo"),
}


def rows(count: int) -> Iterator[list[object]]:
    """A third of the studies give means and SDs, and the rest give quartiles."""
    random = Random(1)
    yield ["study", *(f"{name}{arm}" for arm in (1, 2) for name in STATISTICS)]
    for study in range(count):
        row: list[object] = [f"Study {study}"]
        for _ in range(2):
            q1, median, q3 = sorted(round(random.lognormvariate(3, 0.5), 3) for _ in range(3))
            reported = [None, None, q1, median, q3] if study % 3 else [q3, q1, None, None, None]
            row += [random.randint(10, 500), *reported]
        yield row


def write_sheets(count: int, folder: Path) -> None:
    with (folder / f"{count}.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows(count))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows(count):
        sheet.append(row)
    book.save(folder / f"{count}.xlsx")


def measure(*arguments: str) -> tuple[float, float]:
    """Seconds of processor time, and megabytes at the peak."""
    command = [sys.executable, "-m", "derive", *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    print(f"| Command | {' | '.join(f'{n:,} rows' for n in SIZES)} | Growth in time, memory |")
    print("|---" * (len(SIZES) + 2) + "|")
    with tempfile.TemporaryDirectory() as name:
        for count in SIZES:
            write_sheets(count, Path(name))
        for job, (command, kind, *flags) in JOBS.items():
            found = [measure(command, f"{name}/{count}.{kind}", *flags) for count in SIZES]
            cells = [f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in found]
            # Start-up is taken off, so that linear growth gives 10.
            growth = [
                (large - base) / (small - base) for base, small, large in zip(*found, strict=True)
            ]
            print(f"| `{job}` | {' | '.join(cells)} | {growth[0]:.1f}, {growth[1]:.1f} |")


if __name__ == "__main__":
    main()
