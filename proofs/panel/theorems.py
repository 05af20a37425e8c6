"""Turns a scene into a theorem about the panel's code, or its annex's."""

from proofs.catalogue import Check
from proofs.contract import Contract
from proofs.engine.logic import And, Claims, Not, Or, fits, word
from proofs.engine.machine import ACCEPTS, NOW, Call, Outcome
from proofs.engine.theorem import Theorem
from proofs.panel import properties, rounds, seats
from proofs.panel.scene import CALLER, VALUE
from proofs.panel.state import State, immutables, terms_are_valid

SCENES = {
    "join": seats.commit,
    "renewChain": seats.commit,
    "topUp": seats.top_up,
    "leave": seats.leave,
    "withdrawStake": seats.withdraw_stake,
    "withdrawEarnings": seats.withdraw_earnings,
    "review": seats.review,
    "post": rounds.post,
    "demand": rounds.demand,
    "settle": rounds.settle,
    "deliver": rounds.deliver,
}


def theorem(contract: Contract, check: Check) -> Theorem:
    scene = SCENES[check.function](State.any(contract), check)
    before = scene.before

    def claims(o: Outcome) -> Claims:
        if o.reverted and scene.must_pass is None:
            return {}
        if o.reverted:
            return {"it is not refused": Not(And(scene.must_pass, VALUE == 0, ACCEPTS))}
        return {
            **scene.claims(State(contract, o.storage)),
            **properties.claims(before, o, scene.effects),
            "it pays the recipient": And(*(to == scene.recipient for to, _ in o.payments)),
            "it does not run inside a callback": Or(Not(before.locked), scene.in_callback),
        }

    code = [bytes.fromhex(contract.runtime_code), *immutables(contract)]
    data = [contract.selector(check.signature), *scene.arguments]
    assumptions = [terms_are_valid(), NOW != 0, fits(NOW, 36), before.invariant()]
    return Theorem(
        Call(code, data, CALLER, VALUE, before.storage, base_fee=word(0)),
        [*assumptions, *scene.assumptions],
        claims,
        lambda o: scene.witnesses(State(contract, o.storage)),
    )
