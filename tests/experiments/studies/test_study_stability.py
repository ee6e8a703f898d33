import numpy as np
import pytest
import yaml

from stackbid.experiments import load_study
from stackbid.experiments.studies.statistics.contrasts import Sample
from stackbid.experiments.studies.tournaments.stability import judge

NOISY = "forecast noise"
FIRST, HALVES = np.array([[1.0, 0], [1, 0]]), np.full((2, 2), 0.5)
PENNIES = np.array([[1.0, -1], [-1, 1]])


def samples(a, b, chance=NOISY):
    """Each player's payoffs by seed, the first's strategy and the second's."""
    a, b = np.array(a, float), np.array(b, float)
    return {
        (i, j): [Sample(tuple(range(len(a))), own[:, i, j], chance, 1e-9) for own in (a, b)]
        for i, j in np.ndindex(2, 2)
    }


@pytest.mark.parametrize(("loss", "gain"), [(10, 0), (3, 2.115)])
def test_a_pure_equilibrium_is_settled_by_the_paired_losses_of_changing(loss, gain):
    # Changing costs a the loss ± 1. The table has four switches, so t = 8.860, which gives ±5.115.
    a = [[[x, 0], [x - loss + e, 0]] for x, e in ((100, -1), (200, 0), (300, 1))]
    b = [[[x, x - 50 + x / 100], [0, 0]] for x in (100, 200, 300)]
    verdict = judge(FIRST, samples(a, b))
    assert verdict.settled is (gain == 0)
    assert verdict.gains == pytest.approx([gain, 0], abs=1e-3)


def test_one_seed_settles_an_equilibrium_only_if_nothing_is_left_to_chance():
    game = ([np.eye(2)], [np.eye(2)])
    assert judge(FIRST, samples(*game, "")) == (True, [0, 0])
    verdict = judge(FIRST, samples(*game))
    assert not verdict.settled and np.isnan(verdict.gains).all()


def test_a_mixed_equilibrium_is_settled_only_if_the_seeds_agree_on_it():
    for seeds, settled in ((3, False), (58, False), (59, True)):
        steady = samples([PENNIES + x for x in range(seeds)], [-PENNIES] * seeds)
        assert judge(HALVES, steady).settled is settled
    # Heads pays a -2, 0 and 2 more, which is -1, 0 and 1 above its mix. For four changes t = 8.860.
    a = [PENNIES + np.array([[x], [0]]) for x in (-2, 0, 2)]
    verdict = judge(HALVES, samples(a, [-PENNIES] * 3))
    assert not verdict.settled
    assert verdict.gains == pytest.approx([8.860 / np.sqrt(3), np.nan], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(("rival", "settled"), [(60, True), (100, False)])
def test_the_command_says_whether_equilibria_are_settled(
    replayed, command, tmp_path, rival, settled
):
    file, out = tmp_path / "duel.yaml", tmp_path / "out"
    file.write_text(yaml.safe_dump(replayed(a=("day", 0, 10, 100), b=("day", 4, 10, rival))))
    status, text = command("tournament", file, "--strategies", "shade:0.9,shade:0.5", "--out", out)
    assert (status, "not settled" in text) == (0, not settled)
    results = load_study(out)
    assert (
        set(results.equilibria["settled"]) == set(results.payoffs["settled"].dropna()) == {settled}
    )
