"""A figure for each measure: a line for each method along one factor, and panels for the rest."""

import io
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from numeric.output.figures import GREY, METADATA, STYLE
from numeric.sheets.model import text_of
from numeric.simulation.design import Design, Record
from numeric.simulation.report import headline_measures, label, method_keys, varying

TITLES = {
    "bias": "Bias",
    "mse": "Mean squared error",
    "coverage": "Coverage",
    "width": "Mean width of the interval",
    "relative_bias": "Mean relative error",
    "relative_mse": "Mean squared relative error",
}
MOST_PANELS, COLUMNS = 24, 4
MARKERS = "os^Dv"
# In inches.
WIDTH, HEIGHT, LEGEND_LINE = 3.1, 2.6, 0.2


def picture(plot: Callable[[], Figure], kind: str) -> bytes:
    """A figure as a png, svg or pdf file."""
    with matplotlib.style.context(["default", STYLE | {"savefig.dpi": 120}]):
        plot().savefig(out := io.BytesIO(), format=kind, metadata=METADATA.get(kind))
    return out.getvalue()


def pictures(design: Design, rows: Sequence[Record], kind: str) -> Iterator[tuple[str, bytes]]:
    """Each file's name and contents."""
    factors = varying(rows, design.settings[0].record)
    along = min(factors[::-1] or ["studies"], key=partial(_awkwardness, rows, factors))
    across = [key for key in factors if key != along] + varying(rows, ["effect"])
    for measure in headline_measures(design):
        keys = [key for key in method_keys(rows) if key != "effect"] or ["effect"]
        if measure not in ("coverage", "width"):
            keys = [key for key in keys if key not in ("interval", "level")] or ["pool"]
        panels: dict[str, list[Record]] = defaultdict(list)
        for row in rows:
            if row[measure] is not None:
                panels[label(row, across)].append(row)
        titles = list(panels)
        for page, start in enumerate(range(0, len(titles), MOST_PANELS), 1):
            shown = {title: panels[title] for title in titles[start : start + MOST_PANELS]}
            name = measure if page == 1 else f"{measure}-{page}"
            yield f"{name}.{kind}", picture(partial(_figure, shown, measure, along, keys), kind)


def _awkwardness(rows: Sequence[Record], factors: list[str], along: str) -> tuple[int, bool]:
    """The best factor for the x axis leaves the fewest panels, and is a number."""
    panels = {label(row, set(factors) - {along}) for row in rows}
    return len(panels), any(isinstance(row[along], str) for row in rows)


def _figure(panels: dict[str, list[Record]], measure: str, along: str, keys: list[str]) -> Figure:
    methods = list(dict.fromkeys(label(row, keys) for rows in panels.values() for row in rows))
    columns = min(len(panels), COLUMNS)
    lines, width = math.ceil(len(panels) / columns), max(WIDTH * columns, 6.4)
    entries = max(int(width / (0.7 + 0.07 * max(map(len, methods)))), 1)
    top = 0.5 + LEGEND_LINE * math.ceil(len(methods) / entries)
    tall = HEIGHT if len(panels) > 1 else 1.5 * HEIGHT
    figure = Figure(figsize=(width, height := top + tall * lines))
    handles: dict[str, Any] = {}
    for place, (title, rows) in enumerate(panels.items()):
        line, column = divmod(place, columns)
        left, bottom = column / columns + 0.65 / width, 1 - (top + tall * (line + 1) - 0.6) / height
        axes = figure.add_axes((left, bottom, 1 / columns - 0.8 / width, (tall - 1.1) / height))
        axes.set_title(_wrapped(title, int(14 * width / columns)), size=8)
        _panel(
            axes,
            rows,
            measure,
            along,
            {m: [r for r in rows if label(r, keys) == m] for m in methods},
        )
        handles |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.suptitle(f"{TITLES[measure]}, with 95% Monte Carlo intervals", y=1 - 0.08 / height)
    figure.legend(
        [handles[method] for method in methods],
        methods,
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - 0.25 / height),
        ncols=entries,
        frameon=False,
        fontsize=8,
    )
    return figure


def _wrapped(title: str, width: int) -> str:
    """Broken between factors, and between the two arms' distributions."""
    return textwrap.fill(re.sub(r"(?<!,) (?!vs)| (?=[\d-])", "\xa0", title), width)


def _panel(
    axes: Axes, rows: list[Record], measure: str, along: str, lines: dict[str, list[Record]]
) -> None:
    levels = list(dict.fromkeys(row[along] for row in rows))
    numeric = all(isinstance(level, int | float) for level in levels)
    levels = sorted(levels) if numeric else levels
    for number, (method, own) in enumerate(lines.items()):
        if not (points := {levels.index(row[along]): row for row in own}):
            continue
        x = np.array(sorted(points))
        axes.errorbar(
            # Side by side, so that no method hides another.
            x + 0.3 * ((number + 0.5) / len(lines) - 0.5),
            [points[k][measure] for k in x],
            [1.96 * (points[k][f"{measure}_mcse"] or 0) for k in x],
            color=colormaps["tab10"](number % 10),
            marker=MARKERS[number // 10 % len(MARKERS)],
            markersize=3 if len(levels) < 12 else 1.5,
            linewidth=1,
            elinewidth=0.6,
            linestyle="-" if numeric else "",
            label=method,
        )
    ticks = range(0, len(levels), math.ceil(len(levels) / 6) if numeric else 1)
    names = ["" if levels[k] is None else text_of(levels[k]) for k in ticks]
    room = max(int(axes.bbox.width / axes.figure.dpi * 17 / len(names)), 7)
    axes.set_xticks(ticks, [textwrap.fill(name, room) for name in names], size=7)
    axes.set_xlim(-0.4, len(levels) - 0.6)
    axes.set_xlabel(along, size=8)
    axes.tick_params("y", labelsize=7)
    aims = (
        {row["level"] for row in rows}
        if measure == "coverage"
        else {0}
        if "bias" in measure
        else ()
    )
    for aim in aims:
        axes.axhline(aim, color=GREY, linewidth=0.7, linestyle="--", zorder=0)
