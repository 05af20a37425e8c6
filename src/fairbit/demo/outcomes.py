"""Plays the protocol to each of its three outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass

from fairbit.bindings.plays import Play
from fairbit.client import Result
from fairbit.protocol import utilities
from fairbit.rehearsal import Rehearsal

_FEE = 4 * 10**15
_COVER = 10**16


@dataclass(frozen=True)
class Scene:
    result: Result
    plays: list[Play]
    points: dict[int, int]
    earned: dict[str, int]
    """The rewards that the contract really paid, by participant."""
    paid_to_client: int


def play_outcomes(stage: Rehearsal) -> Iterator[Scene]:
    yield _play(stage, staying=4)
    yield _play(stage, staying=3)
    stage.online = []
    yield _play(stage, staying=0)


def _play(stage: Rehearsal, staying: int) -> Scene:
    """Only the first `staying` nodes are still there when it is time to reveal."""
    client = stage.client
    before = {node.address: node.totals.earned for node in stage.nodes}
    id = client.request(client.quote(fee=_FEE, cover=_COVER))
    stage.next_block()
    stage.online = stage.online[:staying]
    result = client.wait(id)
    paid = client.collect(id)
    stage.run_until(
        lambda: not any(node.vitals and node.vitals.held["seats"] for node in stage.online)
    )

    plays = stage.plays(id)
    secrets = {play.seat: play.secret for play in plays if play.secret is not None}
    earned = {node.address: node.totals.earned - before[node.address] for node in stage.nodes}
    return Scene(result, plays, utilities(secrets, result.terms.bits), earned, paid)
