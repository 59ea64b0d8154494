"""Run every other method that applies, changing one choice at a time."""

from collections.abc import Iterator
from dataclasses import replace

from numeric import smd
from numeric.analysis.choice import choose
from numeric.analysis.effects import study_effects
from numeric.analysis.method import (
    AUTO,
    CONVERSIONS,
    DENSITIES,
    EFFECTS,
    INTERVALS,
    POOLS,
    Method,
    describe_smd,
)
from numeric.analysis.result import Alternative
from numeric.analysis.synthesis import synthesise
from numeric.errors import InputError
from numeric.sheets.model import Sheet, known


def compare(sheet: Sheet, method: Method) -> list[Alternative]:
    if sheet.apart:
        raise InputError(f"--compare needs one pooled result, but {sheet.apart}. Use --where.")
    found = []
    for asked, about in _alternatives(sheet, method):
        try:
            other, _ = choose(sheet, asked)
        except InputError:
            continue  # These choices do not go together.
        effects = study_effects(sheet, other)
        try:
            summary = synthesise(sheet, effects, other, effects.included).summary(other)
        except InputError as error:
            reason = str(error) if len(effects.included) else "No study has what it needs."
            summary = {"k": len(effects.included), "reason": reason}
        found.append(
            Alternative(method=other, change=_change(method, other), about=about, **summary)
        )
    return found


def _change(method: Method, other: Method) -> str:
    changed = {name: value for name, value in vars(other).items() if value != vars(method)[name]}
    if changed.get("like"):
        changed.pop("variance", None)
    return Method(**changed).flags or "(as chosen)"


def _alternatives(sheet: Sheet, method: Method) -> Iterator[tuple[Method, str]]:
    effect = EFFECTS[method.effect]
    for pool, about in POOLS.items():
        suits = (pool == "dive") == (method.pool == "dive") and pool not in ("fe", "size")
        interval = method.interval if suits or pool == method.pool else AUTO
        yield replace(method, pool=pool, interval=interval), about
    for interval, about in INTERVALS.items():
        if interval != method.interval:
            yield replace(method, interval=interval), about
    # DiVE uses no variances, so they are compared under random effects.
    weighted = replace(method, pool="reml", interval=AUTO) if method.pool == "dive" else method
    if method.effect == "smd":
        for variance in smd.VARIANCES:
            other = replace(weighted, like=None, variance=variance)
            yield other, describe_smd(other)
        for tool, (_, variance) in smd.LIKE.items():
            other = replace(weighted, like=tool, variance=variance)
            yield other, describe_smd(other)
    if effect.needs_density:
        for density, about in DENSITIES.items():
            yield replace(weighted, variance=density, shared_shape=False), about
    medians = any(known(arm.median).any() for arm in sheet.arms)
    of_means = {"median": "mean", "median-diff": "mean-diff"}.get(method.effect, method.effect)
    if medians and EFFECTS[of_means].statistic == "mean":
        base = replace(weighted, effect=of_means, shared_shape=False)
        base = replace(base, variance=None) if effect.needs_density else base
        for name, about in CONVERSIONS.items():
            if name != "shi":  # The same as luo.
                yield replace(base, convert=name), about
