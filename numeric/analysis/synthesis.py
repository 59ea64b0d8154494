"""Pool some of a sheet's studies, and notice what makes the result doubtful."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from numeric import kernels, smd
from numeric.analysis.effects import Effects, standardised
from numeric.analysis.method import EFFECTS, Method
from numeric.analysis.result import Summary
from numeric.arrays import Floats, Index
from numeric.errors import InputError
from numeric.pooling import Pooled, dive, pool
from numeric.sheets.model import Sheet, known, listing

#: Satterthwaite's interval is pointed to when it is this many times as wide as the t interval.
WIDER = 1.05
HUGE_SMD, OTHER_UNIT = 4, 100


@dataclass(frozen=True)
class Synthesis:
    """A pooled effect on the scale of the analysis, and the studies that went into it."""

    rows: Index
    v: Floats
    pooled: Pooled

    def summary(self, method: Method) -> dict[str, Any]:
        """The fields of a `Summary`, with a ratio back on its own scale."""
        names = [f.name for f in fields(Summary) if f.name not in ("k", "max_weight")]
        found = {name: float(getattr(self.pooled, name)) for name in names}
        for name in ("estimate", "ci_low", "ci_high", "pi_low", "pi_high"):
            found[name] = float(reported(found[name], method))
        return found | {"k": len(self.rows), "max_weight": float(self.pooled.weights.max())}


def reported(value: Any, method: Method) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(value) if EFFECTS[method.effect].is_ratio else value


def fixed_weights(sheet: Sheet) -> Floats:
    return sheet.size if sheet.weights is None else sheet.weights


def synthesise(sheet: Sheet, effects: Effects, method: Method, rows: Index) -> Synthesis:
    if not len(rows):
        raise InputError(f"No study has what {method.flags} needs.")
    y, v, v2 = effects.y[rows], effects.v[rows], None
    if method.effect == "smd":
        arms = [arm[rows] for arm in effects.arms]
        y, v = standardised(arms, method)
        if method.interval == "two-variance":
            v2 = standardised(arms, replace(method, variance=smd.SECOND_VARIANCE))[1]
    sizes, labels = fixed_weights(sheet)[rows], [sheet.cite(row) for row in rows]
    if method.pool == "dive":
        if len(rows) < 3:
            raise InputError(
                f"DiVE needs at least three studies, but has only {listing(labels, 2)}."
            )
        pooled = dive(y, sizes, interval=method.interval, level=method.level, labels=labels)
        return Synthesis(rows, v, pooled)
    if len(rows) == 1:
        method = replace(method, interval="z")
    pooled = pool(
        y,
        v,
        method=method.pool,
        interval=method.interval,
        level=method.level,
        n=sizes,
        v2=v2,
        labels=labels,
    )
    return Synthesis(rows, v, pooled)


def study_intervals(y: Floats, v: Floats, method: Method) -> tuple[Floats, Floats]:
    """Each study's own z interval: a batch of analyses of one study."""
    low, high = np.full((2, len(y)), np.nan)
    if (rows := (v > 0) & np.isfinite(v)).any():
        alone = pool(y[rows, None], v[rows, None], method="fe", level=method.level)
        low[rows], high[rows] = alone.ci_low, alone.ci_high
    return reported(low, method), reported(high, method)


def likely_slips(sheet: Sheet, effects: Effects, rows: Index, method: Method) -> Iterator[str]:
    """Numbers that are possible, but far more often come from a slip in extraction."""
    if method.effect == "smd":
        if len(huge := rows[abs(effects.y[rows]) > HUGE_SMD]):
            yield (
                f"The effect is over {HUGE_SMD} SDs, as when an SE is entered for an SD: "
                f"{sheet.cite_all(huge)}."
            )
    elif effects.arms and not EFFECTS[method.effect].is_ratio:
        numbers = [x[rows] for a in effects.arms for x in (a.mean, a.sd, a.median, a.iqr, a.range)]
        sizes = np.fmax.reduce(np.abs(numbers))
        # A centre alone may be near 0 by chance.
        spread = known(np.fmax.reduce([x[rows] for a in effects.arms for x in (a.sd, a.iqr)]))
        small = np.where(spread & (sizes > 0), sizes, np.inf)
        if sizes.max() > OTHER_UNIT * small.min():
            yield (
                f"The values of {sheet.cite(rows[sizes.argmax()])} are over {OTHER_UNIT} times "
                f"those of {sheet.cite(rows[small.argmin()])}. This effect needs one unit."
            )


def doubts(sheet: Sheet, found: Synthesis, method: Method) -> Iterator[str]:
    pooled, count, tail = found.pooled, len(found.rows), (1 + method.level) / 2
    if count == 1:
        yield "There is only one study, so this is its own effect and z interval."
    elif method.pool == "dive" or method.interval == "hksj":
        if pooled.se <= 1e-12 * abs(pooled.estimate):
            yield "The effects are all equal, so this interval has no width. Do not report it."
        elif method.interval == "hksj" and method.pool != "size":
            usual = math.sqrt(kernels.pooled_variance(found.v, pooled.tau2))
            if stdtrit(pooled.df, tail) * pooled.se < ndtri(tail) * usual:
                yield (
                    "The effects agree so closely that the HKSJ interval is narrower than "
                    "that of --interval z. Report both."
                )
    if method.pool == "dive" and method.interval != "satterthwaite":
        df = float(kernels.dive_df(fixed_weights(sheet)[found.rows]))
        if stdtrit(df, tail) > WIDER * stdtrit(count - 1, tail):
            yield (
                f"The weights are so uneven that the variance has about {df:.2g} degrees of "
                f"freedom, not {count - 1}, and this interval is too narrow. "
                "--interval satterthwaite allows for that."
            )
