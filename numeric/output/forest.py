"""The forest plot: each study's effect and interval, and the pooled effects as diamonds."""

import math
import textwrap
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import blended_transform_factory

from numeric.analysis.method import EFFECTS
from numeric.analysis.result import Result, Study, Summary
from numeric.output import text
from numeric.output.figures import BLUE, GREY, RED, label

#: With more studies than this, only the pooled effects are drawn.
MOST_STUDIES = 300
#: A name of more characters goes on in the next line.
NAME_WIDTH = 50
# In inches.
ROW, GAP, PLOT, FOOT = 0.22, 0.2, 3.8, 0.6


@dataclass(frozen=True)
class Line:
    """A name, then the cells n, effect and weight; or a remark."""

    name: str = ""
    cells: tuple[str, str, str] = ("", "", "")
    mark: Study | Summary | None = None
    bold: bool = False
    remark: bool = False


def forest(result: Result) -> Figure:
    lines = _lines(result)
    height = ROW * (len(lines) + 0.5) + FOOT
    figure = Figure(figsize=(1, height))
    axes = figure.add_axes((0, 0, 1, 1), ylim=(len(lines) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    left, width = _write_columns(figure, axes, lines)
    figure.set_size_inches(width, height)
    axes.set_position((left / width, FOOT / height, PLOT / width, ROW * len(lines) / height))
    heaviest = max((study.weight for study in result.studies if study.weight > 0), default=1)
    for y, line in enumerate(lines):
        if isinstance(line.mark, Study):
            _draw_study(axes, y, line.mark, heaviest)
        elif line.mark:
            _draw_diamond(axes, y, line.mark)
    _draw_scale(axes, result, len(lines))
    return figure


def _lines(result: Result) -> list[Line]:
    number = text.number_format(result, 2)

    def effect(mark: Study | Summary) -> str:
        return f"{number(mark.estimate)} {text.interval(mark.ci_low, mark.ci_high, number)}".strip()

    def pooled(name: str, summary: Summary, studies: list[Study]) -> list[Line]:
        if math.isnan(summary.estimate):
            return []
        n, weight = sum(study.n for study in studies), sum(study.weight for study in studies)
        cells = text.size(n), effect(summary), text.percent(weight)
        return [Line(name, cells, summary, bold=True)]

    lines = [Line("Study", ("n", f"Effect ({text.level(result)} CI)", "Weight"), bold=True)]
    shown = result.k <= MOST_STUDIES
    for group, studies in result.by_group() if shown or len(result.subgroups) < 100 else []:
        lines += [Line(label(group.name, 60), bold=True)] if group else []
        for study in studies if shown else []:
            cells = text.size(study.n), effect(study), text.percent(study.weight)
            first, *rest = _wrapped(study.study)
            lines += [Line(first, cells, study), *map(Line, rest)]
        lines += [*pooled("Subtotal", group, studies), Line()] if group else []
    lines += pooled("Pooled", result, result.studies)
    prediction = text.interval(result.pi_low, result.pi_high, number)
    remarks = [
        *text.heterogeneity(result),
        prediction and f"Thin line: prediction interval {prediction}",
        text.subgroup_test(result) and f"Between subgroups: {text.subgroup_test(result)}",
        "" if shown else f"The {result.k:,} studies are too many to draw.",
    ]
    return lines + [
        Line(remark.replace("tau^2", "τ²").replace("^2", "²"), remark=True)
        for remark in remarks
        if remark
    ]


def _wrapped(name: str) -> list[str]:
    return textwrap.wrap(label(name, 3 * NAME_WIDTH), NAME_WIDTH, subsequent_indent="    ") or [""]


def _write_columns(figure: Figure, axes: Axes, lines: list[Line]) -> tuple[float, float]:
    """Write the text, and return where the plot starts and how wide the figure is, in inches."""
    place = blended_transform_factory(figure.dpi_scale_trans, axes.transData)

    def write(y: int, line: Line, words: str, side: str) -> Text:
        written = figure.text(GAP, y, words, transform=place, ha=side, va="center_baseline")
        if line.remark:
            written.set(color=GREY, size=8)
        written.set_fontweight("bold" if line.bold else "normal")
        return written

    def widest(texts: list[Text]) -> float:
        return max(item.get_window_extent().width for item in texts) / figure.dpi

    edge = GAP + widest([write(y, line, line.name, "left") for y, line in enumerate(lines)])
    left = edge
    for column in range(3):
        texts = [write(y, line, line.cells[column], "right") for y, line in enumerate(lines)]
        edge += GAP + widest(texts)
        for item in texts:
            item.set_x(edge)
        if column == 0:
            left = edge + GAP
            edge = left + PLOT
    return left, edge + GAP


def _draw_study(axes: Axes, y: int, study: Study, heaviest: float) -> None:
    axes.plot([study.ci_low, study.ci_high], [y, y], color="black", linewidth=0.9)
    side = max(2.5, 10 * math.sqrt(study.weight / heaviest))
    axes.plot(study.estimate, y, marker="s", markersize=side, color=BLUE, markeredgewidth=0)


def _draw_diamond(axes: Axes, y: int, pooled: Summary) -> None:
    axes.plot([pooled.pi_low, pooled.pi_high], [y, y], color=RED, linewidth=0.8)
    corners = [pooled.ci_low, pooled.estimate, pooled.ci_high, pooled.estimate]
    axes.fill(corners, np.array([0, -0.36, 0, 0.36]) + y, color=RED, zorder=3)


def _draw_scale(axes: Axes, result: Result, rows: int) -> None:
    effect = EFFECTS[result.method.effect]
    axes.set_xlabel(effect.title)
    if effect.arms != 1:
        axes.plot([int(effect.is_ratio)] * 2, [0.5, rows], color=GREY, linewidth=0.8, zorder=0)
    axes.plot([result.estimate] * 2, [0.5, rows], color=RED, linewidth=0.8, ls=":", zorder=0)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    if effect.is_ratio:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        steps = (1, 2, 5) if high < 500 * low else (1,)
        if high > 5 * low:
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
        else:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
