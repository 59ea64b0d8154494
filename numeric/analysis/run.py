"""From a sheet and the user's choices to a result."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.analysis.choice import choose
from numeric.analysis.comparison import compare
from numeric.analysis.effects import Effects, study_effects
from numeric.analysis.method import EFFECTS, Method
from numeric.analysis.result import Study, Subgroup, SubgroupTest
from numeric.analysis.synthesis import (
    Synthesis,
    doubts,
    likely_slips,
    reported,
    study_intervals,
    synthesise,
)
from numeric.errors import InputError
from numeric.pooling import subgroup_test
from numeric.sheets.model import Omitted, Sheet, counted, listing
from numeric.sheets.problems import choices


def run(sheet: Sheet, asked: Method, with_comparison: bool = False) -> dict[str, Any]:
    """The fields of a `Result`."""
    method, why = choose(sheet, asked)
    effects = study_effects(sheet, method)
    rows = effects.included
    excluded = [
        Omitted(sheet.labels[row], sheet.rows[row], effects.lacks[row])
        for row in np.flatnonzero(effects.lacks != "")
    ]
    warnings = [*sheet.log.warnings, *_cautions(sheet, effects, method)]
    overall = None
    if not (sheet.apart and len(rows)):
        try:
            overall = synthesise(sheet, effects, method, rows)
        except InputError as error:
            raise InputError(f"{error}{_exclusions(excluded)}{_unread(sheet)}") from None
        warnings += doubts(sheet, overall, method)
    subgroups, parts = _subgroups(sheet, effects, method, warnings)
    for part in [overall] if overall else parts:
        warnings += likely_slips(sheet, effects, part.rows, method)
    if not (overall or parts):
        raise InputError("No group can be pooled.\n  " + "\n  ".join(warnings))
    apart = [f"There is no overall estimate, since {sheet.apart}."] if sheet.apart else []
    return (overall.summary(method) if overall else {"k": len(rows)}) | {
        "method": method,
        "why": why,
        "studies": _studies(sheet, effects, method, [overall] if overall else parts),
        "excluded": excluded,
        "skipped": sorted(sheet.log.skipped, key=lambda row: row.row),
        "subgroups": subgroups,
        "subgroup_test": _test_between(sheet, effects, method, parts) if overall else None,
        "comparison": compare(sheet, method) if with_comparison else [],
        "warnings": warnings,
        "notes": [*sheet.log.notes, *apart],
        "sheet": sheet.only(rows),
    }


def _exclusions(excluded: list[Omitted]) -> str:
    lines = [f"\n  {row.study} (row {row.row}) is excluded: {row.reason}." for row in excluded[:30]]
    return "".join(lines) + (f"\n  So are {len(excluded) - 30:,} more." * (len(excluded) > 30))


def _unread(sheet: Sheet) -> str:
    """What a study lacks is often in a column whose header was not understood."""
    remedy = "--column NAME=HEADER reads one."
    return f"\n  Columns not used: {choices(sheet.unused)}. {remedy}" if sheet.unused else ""


def _cautions(sheet: Sheet, effects: Effects, method: Method) -> list[str]:
    found, included = [], effects.lacks == ""
    if EFFECTS[method.effect].arms == 1 < len(sheet.arms):
        found.append(f"--effect {method.effect} is of one arm, so only group 1 was used.")
    if not included.all():
        count, rows = counted((~included).sum(), "study is", "studies are"), ~included
        found.append(f"{count} excluded: {sheet.cite_all(np.flatnonzero(rows))}.")
    for text, rows in effects.cautions.items():
        if (rows & included).any():
            found.append(f"{text}: {sheet.cite_all(np.flatnonzero(rows & included))}.")
    return found


def _subgroups(
    sheet: Sheet, effects: Effects, method: Method, warnings: list[str]
) -> tuple[list[Subgroup], list[Synthesis]]:
    """Each group analysed as if it were the whole sheet."""
    members = defaultdict(list)
    for row in effects.included if sheet.groups else []:
        members[(sheet.groups or [])[row]].append(row)
    subgroups, parts, groups_with = [], [], defaultdict(list)
    for name, rows in members.items():
        try:
            parts.append(synthesise(sheet, effects, method, np.array(rows)))
        except InputError as error:
            subgroups.append(Subgroup(name=name, k=len(rows)))
            groups_with[f"There is no pooled effect. {error}"].append(name)
            continue
        subgroups.append(Subgroup(name=name, **parts[-1].summary(method)))
        for doubt in doubts(sheet, parts[-1], method):
            groups_with[doubt].append(name)
    warnings += [f"In {listing(names, len(names))}: {text}" for text, names in groups_with.items()]
    return subgroups, parts


def _test_between(
    sheet: Sheet, effects: Effects, method: Method, parts: list[Synthesis]
) -> SubgroupTest | None:
    if method.interval == "hksj":
        # The test takes each SE as known, and HKSJ's can be near 0 by chance.
        usual = replace(method, interval="z")
        parts = [synthesise(sheet, effects, usual, part.rows) for part in parts]
    estimates, ses = ([getattr(part.pooled, name) for part in parts] for name in ("estimate", "se"))
    if len(parts) < 2 or min(ses) <= 0:
        return None
    return SubgroupTest(*map(float, subgroup_test(estimates, ses)))


def _studies(sheet: Sheet, effects: Effects, method: Method, parts: list[Synthesis]) -> list[Study]:
    v, weights = effects.v.copy(), np.full(len(effects.y), np.nan)
    for part in parts:
        v[part.rows], weights[part.rows] = part.v, part.pooled.weights
    rows = effects.included
    y, v = effects.y[rows], v[rows]
    sizes = sheet.arms[0].counted if EFFECTS[method.effect].arms == 1 else sheet.size
    numbers = [
        sizes[rows],
        reported(y, method),
        *study_intervals(y, v, method),
        y,
        v,
        weights[rows],
    ]
    names = ("n", "estimate", "ci_low", "ci_high", "yi", "vi", "weight")
    return [
        Study(
            study=sheet.labels[row],
            row=sheet.rows[row],
            group=sheet.groups[row] if sheet.groups else None,
            basis=effects.basis[row],
            notes=[text for text, applies in effects.cautions.items() if applies[row]],
            **dict(zip(names, values, strict=True)),
        )
        for row, values in zip(rows, np.transpose(numbers).tolist(), strict=True)
    ]
