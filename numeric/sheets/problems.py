"""Collect everything that is wrong with a sheet, to report it at once."""

import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from numeric.errors import InputError
from numeric.sheets.model import counted, listing

#: Beyond this many problems with one remedy in one column, a message gives only their rows.
MOST_ALIKE = 20


@dataclass(frozen=True)
class Problem:
    row: int | None
    column: str | None
    cause: str
    remedy: str
    study: str | None = None

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row else []
        if self.study and self.study != f"Row {self.row}":
            place[0] += f" ({quoted(self.study)[1:-1]})"
        place += [f"column {quoted(self.column)}"] if self.column else []
        return f"{', '.join(place)}{': ' if place else ''}{self.cause}. {self.remedy}."


class SheetError(InputError):
    """A sheet cannot be used. `problems` holds every reason."""

    def __init__(self, name: str, problems: Iterable[Problem]) -> None:
        self.name = name
        self.problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.row or 0)
        super().__init__(name, self.problems)

    def __str__(self) -> str:
        lines = [f"{self.name} has {counted(len(self.problems), 'problem')}:"]
        alike: dict[tuple[str | None, str], list[int | None]] = defaultdict(list)
        for problem in self.problems:
            rows = alike[problem.column, problem.remedy]
            rows.append(problem.row)
            if len(rows) <= MOST_ALIKE:
                lines.append(str(problem))
        for (column, remedy), rows in alike.items():
            if rest := rows[MOST_ALIKE:]:
                cause = f"likewise in rows {listing(rest, len(rest), 100)}"
                lines.append(str(Problem(None, column, cause, remedy)))
        return "\n  ".join(lines)


def quoted(text: str) -> str:
    """A user's text inside a message: short, and with its control codes spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def choices(values: Iterable[str]) -> str:
    distinct = dict.fromkeys(values)
    return listing(map(quoted, distinct), len(distinct), 30)


def flag(name: str, value: str) -> str:
    """A flag ready to paste into a shell."""
    return f"--{name} {shlex.quote(value)}"
