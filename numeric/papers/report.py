"""A paper's sections as text for the terminal, and as records for JSON and CSV."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict

from numeric.output.data import plain
from numeric.papers.comparison import DIFFERS, MATCHES, UNCOMPARED, WITHIN, Cell, Section
from numeric.simulation.design import Record
from numeric.simulation.report import columns

WIDTH, TABLE_WIDTH = 100, 120
UNEXPLAINED = "unexplained"
#: Each outcome's mark, and its words.
OUTCOMES = {
    MATCHES: ("=", "matching"),
    WITHIN: ("~", "within Monte Carlo error"),
    DIFFERS: ("!", "differing for a known reason"),
    UNEXPLAINED: ("X", "differing with no known reason"),
    UNCOMPARED: (" ", "with nothing printed"),
}
LEGEND = "A cell gives the printed number, then ours, then a mark: " + ", ".join(
    f"{mark} {words}" for mark, words in OUTCOMES.values() if mark.strip()
)


def outcome(cell: Cell) -> str:
    return UNEXPLAINED if cell.unexplained else cell.status


def records(section: Section) -> list[Record]:
    return [
        plain(asdict(cell)) | {"printed": cell.printed or None, "status": cell.status}
        for cell in section.cells
    ]


def summary(cells: Iterable[Cell]) -> str:
    counts = Counter(map(outcome, cells))
    return ", ".join(f"{counts[key]:,} {OUTCOMES[key][1]}" for key in OUTCOMES if counts[key])


def render(citation: str, sections: Sequence[Section]) -> str:
    blocks = [[citation, "=" * len(citation)]]
    if any(cell.printed for section in sections for cell in section.cells):
        blocks[0] += textwrap.wrap(f"{LEGEND}.", WIDTH)
    for section in sections:
        note = section.note
        if section.cells and all(
            cell.mcse is not None and not cell.printed for cell in section.cells
        ):
            most = max(cell.mcse or 0 for cell in section.cells)
            note += f" Monte Carlo standard errors are at most {most:.2g}."
        blocks += [[section.title, *textwrap.wrap(note, WIDTH)], *_tables(section.cells)]
        reasons = dict.fromkeys(cell.reason for cell in section.cells if cell.reason)
        remarks = [f"! {reason}" for reason in reasons] + [
            f"X {cell.row}, {cell.column}: printed {cell.printed}, but ours is {cell.ours:.6g}"
            + (f", and it may miss by {cell.tolerance:.2g}." if cell.tolerance else ".")
            for cell in section.cells
            if cell.unexplained
        ]
        blocks.append([textwrap.fill(text, WIDTH, subsequent_indent="  ") for text in remarks])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _tables(cells: Sequence[Cell]) -> Iterator[list[str]]:
    """As many columns at a time as fit."""
    rows = list(dict.fromkeys(cell.row for cell in cells))
    names = ["", *rows]
    table = [names]
    for heading in dict.fromkeys(cell.column for cell in cells):
        column = [f"{heading}  ", *_column([c for c in cells if c.column == heading], rows)]
        width = sum(2 + max(map(len, texts)) for texts in (*table, column))
        if width > TABLE_WIDTH and len(table) > 1:
            yield _lines(table)
            table = [names]
        table.append(column)
    if cells:
        yield _lines(table)


def _lines(table: list[list[str]]) -> list[str]:
    return columns([row for row in zip(*table, strict=True) if any(row[1:])], 1)


def _column(cells: Sequence[Cell], rows: Sequence[str]) -> list[str]:
    """Ours has a digit more than the printed number, unless that would be Monte Carlo noise."""
    usual = max((cell.decimals for cell in cells if cell.printed), default=3)
    ours = []
    for cell in cells:
        decimals = (cell.decimals if cell.printed else usual) + bool(cell.printed and not cell.mcse)
        whole = isinstance(cell.ours, int) or cell.printed.isdecimal()
        ours.append(f"{cell.ours:z.{0 if whole else decimals}f}")
    width = max(map(len, ours))
    texts = {
        cell.row: f"{cell.printed} {own:>{width}} {OUTCOMES[outcome(cell)][0]}"
        for cell, own in zip(cells, ours, strict=True)
    }
    return [texts.get(row, "") for row in rows]
