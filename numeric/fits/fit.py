"""What every fitted distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from numeric import kernels
from numeric.arrays import Floats

# Beyond this log-odds, a probability cannot be told from 1.
FARTHEST = 36.0


@dataclass(frozen=True, kw_only=True)
class Fit(ABC):
    """Each field is a number, or an array for a batch. Arguments broadcast against the batch.

    Where `fitted` is False the arm could not be fitted, and its results are NaN.
    """

    n: Any
    fitted: Any

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Floats:
        """The value below which a share `p` lies."""

    @abstractmethod
    def density_at(self, p: ArrayLike) -> Floats:
        """The density at the quantile `p`."""

    def density(self, x: ArrayLike) -> Floats:
        """The density at the value `x`."""
        x = np.asarray(x, dtype=np.float64)
        log_odds = np.zeros(np.broadcast_shapes(x.shape, np.shape(self.n)))
        for step in FARTHEST / 2.0 ** np.arange(1, 58):
            log_odds += np.where(self.quantile(expit(log_odds)) < x, step, -step)
        inside = self.density_at(expit(log_odds))
        outside = (x < self.quantile(expit(-FARTHEST))) | (x > self.quantile(expit(FARTHEST)))
        return np.where(np.isnan(x), np.nan, np.where(outside, 0, inside))[()]

    def var_quantile(self, p: ArrayLike, at: ArrayLike | None = None) -> Floats:
        """The variance of the sample quantile `p`, with the density taken there or `at` a value."""
        density = self.density_at(p) if at is None else self.density(at)
        return kernels.var_quantile(p, density, self.n)

    @property
    def var_median(self) -> Floats:
        return self.var_quantile(0.5)
