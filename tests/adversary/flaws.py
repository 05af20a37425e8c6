"""Flaws to put into honest nodes, which show that the adversary and its judge can find them."""

from dataclasses import replace

from fairbit.bindings.panel import Snapshot
from fairbit.node.panel import duty, plan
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


def ignore_the_last_notice(monkeypatch):
    """Nodes take the end of the window for the end of their chance to open."""

    def is_too_late(state, now):
        return bool(state.demanded_at) and now >= state.demanded_at + state.terms.window

    monkeypatch.setattr(Snapshot, "is_too_late", is_too_late)


def never_review(monkeypatch):
    monkeypatch.setattr(Snapshot, "review_after", None)


def serve_whoever_names_it(monkeypatch):
    """Nodes look their seat up on the chain, and do not go by the one that they were told."""

    def member_served(panel, address, policy):
        operators = map(panel.operator_of, range(len(panel.terms.members)))
        return [operator and operator.address for operator in operators].index(address)

    monkeypatch.setattr(duty, "member_served", member_served)


def stop_when_dismissed(monkeypatch):
    """Nodes keep their secrets from queued rounds once another key acts for their seat."""
    open_ = duty.Membership._open

    def only_while_it_acts(membership, state, moment):
        if membership._roles.role.acts:
            open_(membership, state, moment)

    monkeypatch.setattr(duty.Membership, "_open", only_while_it_acts)
