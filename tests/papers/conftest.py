from dataclasses import replace

import pytest

from numeric.papers.comparison import Bench
from numeric.simulation.executors import open_workers
from numeric.simulation.run import simulate


@pytest.fixture
def bench():
    """A bench that runs each design with these changes, such as fewer replicates."""
    with open_workers(1) as workers:
        yield lambda **changes: Bench(lambda design: simulate(replace(design, **changes), workers))
