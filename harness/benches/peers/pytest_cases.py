"""pytest with labgrid's plugin and cases that do nothing. CASES says how many."""

import os

import pytest


@pytest.mark.parametrize("number", range(int(os.environ["CASES"])))
def test_nothing(target: object, number: int) -> None:
    """An empty case that requests labgrid's target fixture."""
