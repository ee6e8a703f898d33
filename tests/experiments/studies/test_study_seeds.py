import inspect
import tracemalloc

import pytest

from building import scenario, series_file, synthetic
from stackbid.experiments import run, stack, sweep, tournament

YEAR = scenario({"t": {"type": "trader"}}, synthetic("spot_price"), days=365, resolution="15min")


class Begun(Exception):
    pass


def memory_at_the_first_run(**options):
    def measure(*_):
        raise Begun(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    try:
        with pytest.raises(Begun) as begun:
            sweep(YEAR, progress=measure, **options)
    finally:
        tracemalloc.stop()
    return begun.value.args[0]


@pytest.mark.parametrize(
    "seeds", [lambda n: {"seeds": n}, lambda n: {"vary": {"seed": range(n)}}], ids=["seeds", "vary"]
)
@pytest.mark.slow
def test_no_series_is_held_for_each_seed(seeds):
    one_series = 365 * 96 * 8
    few, many = (memory_at_the_first_run(**seeds(count)) for count in (2, 12))
    assert many - few < 2 * one_series


def test_a_price_made_of_a_file_and_synthetic_parts_is_drawn_as_in_a_run(tmp_path):
    parts = {"up": {"synthetic": "spot_price"}, "down": {"constant": 5}, "mid": {"constant": 9}}
    state = series_file(tmp_path, "state", [1, -1, 0, 1] * 6)
    keys = scenario({"t": {"type": "trader"}}, {})
    keys["series"] = {"spot_price": {"dual_price": "short", "state": state, **parts}}
    alone = [run(keys | {"seed": seed}).summary["total_value"] for seed in (0, 1)]
    results = sweep(keys, seeds=2, notify=lambda _: (tmp_path / "state.csv").unlink())
    assert results.runs["total_value"].tolist() == alone
    assert alone[0] != alone[1]


@pytest.mark.parametrize(("study", "limit"), [(sweep, 20_000), (stack, 2_000), (tournament, 2_000)])
def test_a_study_shows_the_shared_options_and_takes_no_others(study, limit):
    parameters = inspect.signature(study).parameters
    assert (parameters["seeds"].default, parameters["max_runs"].default) == (1, limit)
    with pytest.raises(TypeError, match="'job'"):
        study("rival-bidders", None, job=2)


def test_a_warning_that_differs_only_in_its_figures_is_said_once():
    keys = {"days": 45, "warm_up_days": 0, "agents.blunt.strategy": "truthful"}
    results = sweep("rival-bidders", overrides=keys, seeds=2, jobs=1)
    (warning,) = [text for text in results.summary["warnings"] if text.startswith("blunt: over")]
    assert warning.endswith("(in 2 of 2 runs; the figures are those of the first)")
