"""A simulation's rows as CSV, and as text for the terminal."""

from collections.abc import Iterable, Sequence
from statistics import fmean

from numeric.output.data import csv_text
from numeric.output.text import printable
from numeric.sheets.model import counted, text_of
from numeric.simulation.design import METHOD_KEYS, OF_SAMPLE, Design, Record

#: With more rows than this, the terminal shows each method's range over the settings.
MOST_ROWS = 60
#: The values of these keys would not explain themselves.
SPELLED = ("studies", "n", "ratio", "theta", "tau", "i2", "level", "like")


def rows_csv(rows: Sequence[Record]) -> str:
    return csv_text([list(rows[0]), *(map(_cell, row.values()) for row in rows)])


def _cell(value: str | float | None) -> str | float | None:
    return str(value).lower() if isinstance(value, bool) else value


def varying(rows: Sequence[Record], keys: Iterable[str]) -> list[str]:
    return [key for key in keys if len({row[key] for row in rows}) > 1]


def label(row: Record, keys: Iterable[str]) -> str:
    """Such as "qe, dl, z" or "studies 10, i2 0.25"."""
    words = (
        key if row[key] is True else f"{key} " * (key in SPELLED) + text_of(row[key])
        for key in keys
        if row[key] is not None and row[key] is not False
    )
    return ", ".join(words)


def method_keys(rows: Sequence[Record]) -> list[str]:
    """Those that tell the methods apart."""
    return varying(rows, METHOD_KEYS) or ["convert", "variance", "pool", "interval"]


def headline_measures(design: Design) -> list[str]:
    if all(method.effect in OF_SAMPLE for method in design.methods):
        return ["relative_bias", "relative_mse"]
    return ["bias", "mse", "coverage", "width"]


def columns(rows: Sequence[Sequence[str]], words: int) -> list[str]:
    """A table whose first few columns are words, and the rest numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell:{'<' if k < words else '>'}{widths[k]}}" for k, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]


def render(design: Design, rows: Sequence[Record]) -> str:
    counts = counted(len(design.settings), "setting"), counted(len(design.methods), "method")
    title = f"{design.name}: {', '.join(counts)}, {design.replicates:,} replicates"
    body = every_row(design, rows) if len(rows) <= MOST_ROWS else ranges(design, rows)
    return printable("\n".join([f"{title}, seed {design.seed}", "", *body]))


def every_row(design: Design, rows: Sequence[Record]) -> list[str]:
    factors, keys = varying(rows, design.settings[0].record), method_keys(rows)
    measures = headline_measures(design)
    table = [[*factors, "method", *measures]] + [
        [
            *("" if row[key] is None else text_of(row[key]) for key in factors),
            label(row, keys),
            *(_with_error(row[name], row[f"{name}_mcse"]) for name in measures),
        ]
        for row in rows
    ]
    return [*columns(table, len(factors) + 1), "", "Monte Carlo standard errors are in brackets."]


def ranges(design: Design, rows: Sequence[Record]) -> list[str]:
    keys, count = method_keys(rows), len(design.methods)
    measures = [name for name in headline_measures(design) if name not in ("mse", "width")]
    table = [["method", *measures]] + [
        [label(rows[k], keys), *(_range([r[name] for r in rows[k::count]]) for name in measures)]
        for k in range(count)
    ]
    return [*columns(table, 1), "", "Each is the mean over the settings, with the least and most."]


def _with_error(value: float | None, error: float | None) -> str:
    if value is None or error is None:
        return "" if value is None else f"{value:.4g}"
    form = ".4f" if error == 0 or 1e-4 <= error < 1e5 else ".3g"
    return f"{value:{form}} ({error:{form.replace('3g', '2g')}})"


def _range(values: list[float | None]) -> str:
    if not (found := [value for value in values if value is not None]):
        return ""
    return f"{fmean(found):.4f} ({min(found):.4f} to {max(found):.4f})"


def failure_warnings(design: Design, rows: Sequence[Record]) -> list[str]:
    keys, count, found = method_keys(rows), len(design.methods), []
    for k, method in enumerate(design.methods):
        if failures := sum(row["failures"] for row in rows[k::count]):
            cause = "a study had no usable estimate or variance"
            if method.pool == "dive":
                cause = "a study had no estimate, or half of all the participants"
            found.append(
                f"{label(rows[k], keys)} failed in {failures:,} of "
                f"{design.replicates * len(design.settings):,} replicates, where {cause}. "
                "Its measures leave those out."
            )
    return found
