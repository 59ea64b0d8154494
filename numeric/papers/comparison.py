"""Judge a number of ours against a printed one. No tolerance here is tuned to the results."""

import csv
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from typing import Any

from scipy.special import ndtri

from numeric.sheets.model import Sheet
from numeric.simulation.design import Design, Record

MATCHES, WITHIN, DIFFERS, UNCOMPARED = "matches", "within-error", "differs", "not-printed"
#: If all is well, the chance that any of a paper's simulated cells is said to differ.
FALSE_ALARM = 0.001
#: In units of the last printed digit. The excess is for the error of floating point.
ROUNDING = 0.5 + 1e-9


@dataclass(frozen=True)
class Cell:
    """`printed` is text, since its digits say how exact it is: "0.250", "<0.004", or empty."""

    row: str
    column: str
    ours: float
    printed: str = ""
    mcse: float | None = None
    tolerance: float | None = None
    reason: str | None = None

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def status(self) -> str:
        if self.printed.startswith("<"):
            return MATCHES if self.ours < float(self.printed[1:]) else DIFFERS
        if self.tolerance is None:
            return UNCOMPARED
        if abs(self.ours - float(self.printed)) <= self.tolerance:
            return MATCHES if self.mcse is None else WITHIN
        return DIFFERS

    @property
    def unexplained(self) -> bool:
        return self.status == DIFFERS and self.reason is None

    def explained(self, reason: str, value: float | None = None, units: float = 0) -> "Cell":
        """With the reason for a difference, but only if that reason gives the printed number.

        It does so if our `value` under it is within the cell's tolerance, or within so many
        `units` of the last printed digit.
        """
        if self.status != DIFFERS or self.tolerance is None:
            return self
        gap = abs((self.ours if value is None else value) - float(self.printed))
        reach = max(self.tolerance, units * 10.0**-self.decimals)
        return replace(self, reason=reason) if gap <= reach else self


@dataclass(frozen=True)
class Section:
    title: str
    cells: list[Cell]
    note: str = ""
    #: For each file's stem, a function from png, svg or pdf to its contents.
    figures: Mapping[str, Callable[[str], bytes]] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    """What a paper's reproduction may use: a way to run a design, and the user's `--data`."""

    simulate: Callable[[Design], list[Record]]
    data: Sheet | None = None


@dataclass(frozen=True)
class Simulated:
    """A measure in a row of a simulation, which the paper prints multiplied by `scale`."""

    row: str
    column: str
    results: Record
    measure: str
    printed: str = ""
    scale: float = 1

    @property
    def cell(self) -> Cell:
        ours, error = (_number(self.results[self.measure + end]) for end in ("", "_mcse"))
        return Cell(self.row, self.column, self.scale * ours, self.printed, self.scale * error)


def printed_table(name: str) -> list[dict[str, str]]:
    return stored_table(f"printed/{name}")


def stored_table(name: str) -> list[dict[str, str]]:
    text = (files("numeric.papers") / f"{name}.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


def to_the_digit(row: str, column: str, ours: float, printed: str) -> Cell:
    cell = Cell(row, column, float(ours), printed)
    return replace(cell, tolerance=ROUNDING * 10.0**-cell.decimals) if printed else cell


def within_error(numbers: Sequence[Simulated], theirs: int) -> list[Cell]:
    """All of a paper's simulated cells at once, by Bonferroni's bound. It ran `theirs` replicates.

    A cell may miss by its rounding, and so many standard errors of the two runs' difference.
    """
    critical = -ndtri(FALSE_ALARM / (2 * sum(bool(number.printed) for number in numbers)))
    cells = []
    for number in numbers:
        cell = number.cell
        if cell.printed:
            ours = max(number.results["replicates"] - number.results["failures"], 1)
            spread = _number(cell.mcse) * math.sqrt(ours)
            if number.measure == "coverage":
                # Pooled over both runs, since a short one may have covered every time.
                share = (ours * cell.ours + theirs * float(cell.printed)) / (ours + theirs)
                spread = math.sqrt(share * (number.scale - share))
            error = spread * math.sqrt(1 / ours + 1 / theirs)
            cell = replace(
                cell, tolerance=float(critical * error + ROUNDING * 10.0**-cell.decimals)
            )
        cells.append(cell)
    return cells


def find(rows: Sequence[Record], **wanted: Any) -> Record:
    (row,) = (row for row in rows if wanted.items() <= row.items())
    return row


def _number(value: float | None) -> float:
    return math.nan if value is None else value
