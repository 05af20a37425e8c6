from dataclasses import replace
from math import sqrt

import pytest

from fairbit.simulation.attacks import advise, simulate_attacks
from fairbit.simulation.panel_replay import replay_panel
from fairbit.simulation.replay import replay
from fairbit.simulation.schemes import Lottery, fairbit, schemes

POT = 10**19
LOTTERY = Lottery(
    pot=POT,
    tickets=0.1,
    blocks=0,
    seats=20,
    most_withheld=20,
    cover=POT,
    burn=POT,
    block_reward=POT // 100,
    registration=3,
    reveal=7,
)


def exact(**changes):
    lottery = replace(LOTTERY, **changes)
    return {scheme.name: scheme.expect(lottery) for scheme in schemes(lottery)}


def test_hole_1_the_papers_lottery_is_won_89_times_in_100_and_sharing_leaves_8():
    gains = exact(most_withheld=1)
    assert gains["paper's generator"] + 0.1 == pytest.approx(1 - 0.9**21)
    assert gains["paper's, cover shared"] == pytest.approx(0.9 * (1 - 0.9**20) * 0.1)
    assert gains["Fairbit"] == 0


def test_formulas_worked_by_hand():
    gains = exact(tickets=0.5, blocks=0.5, seats=1, cover=POT // 4, burn=POT // 2)
    censored = 1 - (1 - 1 / 8) * (1 - 1 / 128)
    assert gains["block timestamp"] == pytest.approx(0.5 * (0.5 - 2**-15))
    assert gains["block hash"] == pytest.approx(0.49 / 3)
    assert gains["trusted oracle"] == gains["Fairbit, nobody honest"] == 0.5
    for name, uncensored in {
        "plain commit-reveal": 0.25 * 0.75,
        "RANDAO, as in the paper": 0.25,
        "RANDAO, 2022 contract": 0.25,
        "Fairbit": 0.25 * 0.5,
    }.items():
        assert gains[name] == pytest.approx(uncensored * (1 - censored) + 0.5 * censored)
    assert gains["Fairbit with a witness"] == pytest.approx(0.125 * 127 / 128 + 0.5 / 128)


def test_a_panels_member_loses_the_burn_and_the_late_fee_and_a_whole_roster_nothing():
    gains, steerable = exact(), 0.9 * 0.1
    assert gains["Fairbit panel, default cover"] == pytest.approx(steerable * (0.9 - 1 / 256))
    assert gains["Fairbit panel, full cover"] == 0
    assert gains["Fairbit panel, all collude"] == 0.9
    assert exact(panel_cover=10 * POT)["Fairbit panel, default cover"] == 0
    assert exact(most_withheld=0)["Fairbit panel, default cover"] == 0


def test_a_panel_is_censored_only_through_its_own_window():
    for block_time, blocks in ((12, 75), (2, 450)):
        gain = exact(blocks=0.99, block_time=block_time)["Fairbit panel, full cover"]
        assert gain == pytest.approx(0.9 * 0.99**blocks)


@pytest.mark.parametrize("pot", [1, 2**96 - 1])
def test_a_pot_that_no_panel_can_match_gets_the_nearest_panel(pot):
    gain = exact(pot=pot)["Fairbit panel, full cover"]
    assert gain == pytest.approx(0 if pot == 1 else 0.09 * (1 - 1.1 / 256))


@pytest.mark.parametrize(
    "changes",
    [
        {"blocks": 0.3},
        {"blocks": 0.6, "tickets": 0.3, "seats": 3, "cover": POT // 10, "burn": POT // 5},
        {"blocks": 0.5, "tickets": 0.01, "cover": POT // 100, "burn": 0, "most_withheld": 2},
    ],
)
def test_playing_with_dice_agrees_with_the_formulas(changes):
    for attack in simulate_attacks(replace(LOTTERY, **changes), trials=20_000, seed=1):
        assert abs(attack.simulated.mean - attack.exact) <= 2 * attack.simulated.margin + 3e-4


@pytest.mark.parametrize("blocks", [0, 0.1, 0.5, 0.9])
def test_following_the_advice_leaves_a_cheat_next_to_nothing(blocks):
    advice = advise(replace(LOTTERY, blocks=blocks, cover=0, burn=0))
    assert exact(blocks=blocks, **vars(advice))["Fairbit"] < 2e-6


def test_the_real_generator_pays_what_the_model_says():
    lottery = replace(LOTTERY, tickets=0.25, seats=3, burn=POT // 5)

    runs = list(replay(lottery, runs=10, seed=1))

    assert [run.on_chain for run in runs] == [run.modelled for run in runs]
    assert {0, 1, 2} <= {run.withheld for run in runs}
    mean = sum(run.on_chain for run in runs) / len(runs) / POT
    assert mean == pytest.approx(fairbit(lottery).expect(lottery), abs=2 * 0.4 / sqrt(len(runs)))


def test_the_real_panel_takes_what_the_model_says():
    runs = list(replay_panel(replace(LOTTERY, tickets=0.5), runs=8, seed=2))

    assert [run.on_chain for run in runs] == [run.modelled for run in runs]
    assert {run.on_chain for run in runs} == {0, POT - POT // 256 - POT // 10}
