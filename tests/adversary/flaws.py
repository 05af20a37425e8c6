"""Flaws to put into honest nodes, which show that the adversary and its judge can find them."""

from dataclasses import replace

from fairbit.node.panel import plan
from fairbit.node.panel.timers import RoundTimers


def open_early(monkeypatch):
    """Nodes open a request that is deep without waiting for the end of the round before."""

    def openable(state, deep):
        return range(state.head, min(state.round_end, deep.tail))

    monkeypatch.setattr(plan, "openable", openable)


def wait_for_slow_deliveries(monkeypatch):
    """Nodes wait for their turn anew after each delivery, however old the round is."""
    seconds, wait = RoundTimers.seconds, plan._wait_for_turn

    def since_the_last_delivery(timers, name, state, has_begun):
        return seconds(timers, name, replace(state, in_play=()), has_begun)

    def even_when_overdue(view, policy):
        return wait(replace(view, state=replace(view.state, since=view.moment.estimate)), policy)

    monkeypatch.setattr(RoundTimers, "seconds", since_the_last_delivery)
    monkeypatch.setattr(plan, "_wait_for_turn", even_when_overdue)
