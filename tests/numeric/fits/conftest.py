import numpy as np
import pandas as pd
import pytest

NAMES = ("lo", "q1", "median", "q3", "hi")


@pytest.fixture(scope="session")
def sampled_arms():
    """Five-number summaries of samples of many shapes and sizes, as a fit's keywords."""

    def draw(count, seed=0):
        rng = np.random.default_rng(seed)
        laws = [
            lambda n: rng.normal(rng.choice([0, 5, 50]), 1, n),
            lambda n: rng.lognormal(2, rng.uniform(0.1, 2), n),
            lambda n: rng.gamma(rng.uniform(0.3, 6), 10, n),
            lambda n: 100 * rng.beta(rng.uniform(0.7, 6), rng.uniform(0.7, 3), n),
        ]
        sizes = rng.choice([8, 15, 40, 200, 1500], count)
        rows = [np.quantile(laws[i % 4](n), np.linspace(0, 1, 5)) for i, n in enumerate(sizes)]
        return {"n": sizes, **dict(zip(NAMES, np.transpose(rows), strict=True))}

    return draw


@pytest.fixture(scope="session")
def reference(shared):
    """A table of results computed elsewhere, with our names for the extremes."""

    def read(name):
        table = pd.read_csv(shared / f"reference/{name}.csv")
        return table.rename(columns=lambda c: c.replace("min", "lo", 1).replace("max", "hi", 1))

    return read


@pytest.fixture(scope="session")
def keywords():
    """The arms in such a table, as a fit's keywords."""
    return lambda table, arm="": {name: table[name + arm] for name in ("n", *NAMES)}
