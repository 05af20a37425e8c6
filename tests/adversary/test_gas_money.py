"""Attacks on what honest nodes spend, and on the limits that they keep to."""

import pytest

from fairbit.node.panel import jobs, leftovers
from fairbit.protocol.panel.terms import HEAVY_GAS
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import STRANGER, TWO_FACED
from tests.adversary.violations import DELAY
from tests.node.timeline import logged
from tests.rigs.testnet import ETHER


def test_callbacks_that_defeat_an_estimate_cost_small_nodes_nothing_and_stop_no_one(long_version):
    arena = Arena(
        Shape(members=4, honest=(0, 1, 2, 3), gas_money=ETHER // 20, version=long_version)
    )
    for _ in range(2):
        with arena.block():
            arena.cheats.request(24, gas=HEAVY_GAS, consumer=TWO_FACED)
            victim = arena.cheats.request()
        arena.run_until(lambda victim=victim: arena.state().head > victim, most=12)

    steps = [step for block in arena.steps.values() for step in block if step.executed.is_signed]
    assert not [s for s in steps if s.executed.refusal and s.after.head < s.after.tail]


@pytest.mark.parametrize("limit", [None, 1])
def test_past_its_daily_loss_a_node_still_delivers_demands_and_settles(limit, version):
    arena = Arena(Shape(members=3, honest=(0,), version=version))
    arena.restart(0, max_daily_loss=limit).totals.waste(arena.panel.address, 100 * ETHER)
    with arena.block():
        arena.cheats.request(cover=COVER)
        aside = arena.cheats.request(cover=COVER, gas=50_000, words=100)
    arena.run_until(lambda: arena.state().head > aside)
    arena.run_until(lambda: not arena.panel.standing(aside).set_aside, most=12)

    assert arena.panel.read("damagesOf", 1) == 2 * COVER
    arena.finish()


def forfeit_a_decoy(arena, waiting):
    """The cheat takes its seat, and withholds in a round that `waiting` then queue behind."""
    with arena.block():
        arena.cheats.join(1)
        decoy = arena.cheats.request(cover=COVER)
        if decoy == 1:
            arena.cheats.request(len(waiting))
    arena.run(8)
    with arena.block():  # whatever the honest node has not put back
        for id in waiting:
            if arena.panel.standing(id).has_failed:
                arena.cheats.call(STRANGER, "requeue", id)
    arena.run_until(lambda: arena.state().head > decoy)
    arena.run(4)


def test_a_node_spends_only_so_much_a_day_on_requests_that_keep_failing(
    caplog, monkeypatch, long_version
):
    monkeypatch.setattr(leftovers, "DAILY_REQUEUE_GAS", 600_000)
    monkeypatch.setattr(jobs, "DAILY_CLEARING_GAS", 1_500_000)
    arena, waiting = Arena(Shape(members=2, version=long_version)), range(2, 8)
    for _ in range(8):
        forfeit_a_decoy(arena, waiting)
        if arena.state().in_play:
            break

    spent, repaid = arena.judge.recovery_gas[0], arena.judge.recovery_repaid[0]
    assert 500_000 < spent - repaid <= 2_100_000
    stops = [record["work"] for record in logged(caplog, "allowance_spent")]
    assert stops == ["requeuing failed requests", "clearing rounds that it does not play"]

    with arena.block(25 * 3600):
        arena.judge.wanted = f"^(?!{DELAY})"
    arena.run_until(lambda: not arena.state().in_play, most=4)
