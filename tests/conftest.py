import sys
from collections import defaultdict

import pytest
from hypothesis import settings

from tests.toolchain import QUICK

examples = 10 if QUICK else 50
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=examples
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """`make quick` thins stacked `parametrize` grids: each value still runs, but not each pair."""
    if not QUICK:
        return
    seen, kept, dropped = defaultdict(set), [], []
    for item in items:
        is_new = True
        if len(list(item.iter_markers("parametrize"))) > 1:
            values = {(name, id(value)) for name, value in item.callspec.params.items()}
            is_new = not values <= seen[item.function]
            seen[item.function] |= values
        (kept if is_new else dropped).append(item)
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept


@pytest.fixture(autouse=True, scope="module")
def _jax_stays_out():
    """Tests fork, and a fork can hang once JAX has started its threads."""
    yield
    assert "jax" not in sys.modules, "this or an earlier test imported JAX: use in_own_process"
