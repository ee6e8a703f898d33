from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stackbid.physics import Ageing
from stackbid.physics.ageing import count_cycles


def counted(levels, capacity):
    """By depth in the levels' own unit."""
    counts = Counter()
    for depth, count in zip(*count_cycles(np.array(levels, float), capacity), strict=True):
        counts[round(depth * capacity, 3)] += count
    return counts


def test_counts_are_those_of_the_worked_example_of_astm_e1049():
    assert counted([-2, 1, -3, 5, -1, 3, -4, 4, -2], 10) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


def test_one_rise_is_half_a_cycle_and_rest_is_none():
    assert counted([1, 5], 10) == counted([1, 1, 1, 5, 5], 10) == {4: 0.5}
    assert counted([1, 1, 1], 10) == {}


@given(st.lists(st.integers(0, 10), min_size=2, max_size=30), st.integers(1, 5), st.integers(0, 99))
def test_finer_and_noisy_levels_have_the_same_cycles(levels, parts, seed):
    steps = np.arange(len(levels))
    finer = np.interp(np.arange(parts * steps[-1] + 1) / parts, steps, levels)
    noise = np.random.default_rng(seed).uniform(-1e-5, 1e-5, len(finer))
    assert counted(finer + noise, 10) == counted(levels, 10)
    assert 2 * sum(d * n for d, n in counted(levels, 10).items()) == np.abs(np.diff(levels)).sum()


def test_the_default_curve_is_the_formula_of_xu_and_others():
    depths = np.array([0.01, 0.1, 0.37, 0.8, 1])
    assert Ageing().life_used(depths) == pytest.approx(5.24e-4 * depths**2.03, rel=1e-4)
    assert 1 / Ageing().life_used(depths)[3] == pytest.approx(3000, rel=0.001)


def test_a_curve_is_a_power_law_between_and_beyond_its_points():
    # Proportional up to 0.4, then square.
    bent = Ageing(cycle_curve=[[0.2, 0.001], [0.4, 0.002], [0.8, 0.008]])
    used = bent.life_used(np.array([0.1, 0.3, 0.4, 0.6, 1]))
    assert used == pytest.approx([0.0005, 0.0015, 0.002, 0.0045, 0.0125])
    assert Ageing(cycle_curve=[[0.8, 0.004]]).life_used(np.array([0.2])) == pytest.approx([0.001])


def test_below_a_flat_curve_shallow_cycles_do_no_more_harm_than_their_depth():
    flat = Ageing(cycle_curve=((0.8, 1 / 6000), (1.0, 1 / 5500)))
    assert flat.life_used(np.array([0.08, 0.8])) == pytest.approx([1 / 60_000, 1 / 6000])
