import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lpbase.compiled import prepare
from solvers.auto.settings import DUAL_SIMPLEX

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    prepare()


@pytest.fixture
def data():
    if not os.environ.get("LP_HARNESS_DATA"):
        pytest.skip("set LP_HARNESS_DATA to the folder of public LP files")
    return Path(os.environ["LP_HARNESS_DATA"])


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    """No test writes to the checkout or to the user's home."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.fixture
def tune(monkeypatch):
    """Change fields of a frozen group of `auto`'s settings, for one test."""

    def change(group, **values):
        for name, value in values.items():
            assert hasattr(group, name), name
            monkeypatch.setitem(vars(group), name, value)

    return change


@pytest.fixture
def interior(tune):
    """`auto` takes the interior route, as it does for a large m."""
    tune(DUAL_SIMPLEX, largest_m_sparse=0, largest_m_dense=0, largest_m_smooth=0)


@pytest.fixture(params=["tableau", "interior"])
def either_route(request):
    if request.param == "interior":
        request.getfixturevalue("interior")
