"""What a study reports of one arm's distribution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from numeric.arrays import Floats, Mask, broadcast, choose, plain, require
from numeric.errors import InputError

LO, Q1, MEDIAN, Q3, HI = range(5)


@dataclass(frozen=True)
class Arms:
    """Arms as rows: a size, and five numbers in which NaN marks what is absent."""

    n: Floats
    values: Floats
    shape: tuple[int, ...]

    @classmethod
    def of(
        cls,
        *,
        n: ArrayLike = np.nan,
        lo: ArrayLike = np.nan,
        q1: ArrayLike = np.nan,
        median: ArrayLike = np.nan,
        q3: ArrayLike = np.nan,
        hi: ArrayLike = np.nan,
    ) -> Self:
        sizes, *five = broadcast(n=n, lo=lo, q1=q1, median=median, q3=q3, hi=hi)
        return cls(sizes.ravel(), np.stack(five, axis=-1).reshape(-1, 5), sizes.shape)

    @classmethod
    def pair(cls, *arms: Mapping[str, ArrayLike]) -> list[Self]:
        """The two arms of the same studies."""
        if not all(isinstance(arm, Mapping) for arm in arms):
            raise InputError("each arm must be a mapping, such as {'n': 40, 'median': 7, ...}")
        for name in (name for arm in arms for name in arm):
            choose("an arm's key", name, ("n", "lo", "q1", "median", "q3", "hi"))
        given = {
            f"{name} of arm {k}": x for k, arm in enumerate(arms, 1) for name, x in arm.items()
        }
        arrays = iter(broadcast(**given))
        return [cls.of(**{name: next(arrays) for name in arm}) for arm in arms]

    def spans(self, low: int, high: int) -> Mask:
        return np.asarray(self.values[:, low] < self.values[:, high])

    def usable(self, needs: dict[str, Mask], strict: bool) -> Mask:
        """The arms that are sound and meet a fit's needs. If `strict`, any other is an error."""
        running_max = np.fmax.accumulate(self.values.T, axis=0).T
        rules = {
            "the median is needed": ~np.isnan(self.values[:, MEDIAN]),
            "a quantile must be finite": ~np.isinf(self.values).any(axis=1),
            "lo, q1, median, q3 and hi must be in order": ~(self.values < running_max).any(axis=1),
            # Beyond this, 1 - 1/n cannot be told from 1.
            "n must lie between 1 and 1e15": ~(self.n < 1) & ~(self.n > 1e15),
            **needs,
        }
        for rule, ok in rules.items() if strict else ():
            require(np.asarray(ok).reshape(self.shape), rule)
        return np.asarray(np.logical_and.reduce(list(rules.values())))

    def shaped(self, **columns: ArrayLike) -> dict[str, Any]:
        """Results for each row, in the shape that the arms came in."""
        return {name: plain(np.reshape(column, self.shape)) for name, column in columns.items()}
