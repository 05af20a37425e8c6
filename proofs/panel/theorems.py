"""Turns a scene into a theorem about the panel's code, or its annex's."""

from proofs.catalogue import Check
from proofs.contract import Contract
from proofs.engine.logic import And, Claims, Not, Or, fits, word
from proofs.engine.machine import ACCEPTS, BASE_FEE, NOW, Call, Outcome
from proofs.engine.storage import Storage
from proofs.engine.theorem import Theorem
from proofs.panel import deliveries, funds, ledger, properties, recovery, requests, rounds, seats
from proofs.panel.state import CALLER, VALUE, State, immutables, terms_are_valid, widths

SCENES = {
    "join": seats.commit,
    "renewChain": seats.commit,
    "topUp": seats.top_up,
    "leave": seats.leave,
    "nameOperator": seats.name_operator,
    "acceptOperator": seats.accept_operator,
    "withdrawStake": seats.withdraw_stake,
    "withdrawEarnings": seats.withdraw_earnings,
    "review": seats.review,
    "withdraw": funds.withdraw,
    "withdrawCredit": funds.withdraw_credit,
    "cancelSubscription": funds.cancel_subscription,
    "fundSubscriptionWithNative": funds.fund,
    "setSubscriptionCover": funds.set_cover,
    "post": rounds.post,
    "demand": rounds.demand,
    "settle": rounds.settle,
    "requestRandomWords": requests.subscribed,
    "requestRandomness": requests.native,
    "requestAtFixedPrice": requests.at_fixed_price,
    "requeue": recovery.requeue,
    "renew": recovery.renew,
    "cancel": recovery.cancel,
    "callBack": recovery.call_back,
    "retry": recovery.retry,
    "deliver": deliveries.deliver,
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
            **ledger.claims(before, o, scene.effects),
            "it pays only the recipient": And(
                *(scene.recipient is not None and to == scene.recipient for to, _ in o.payments)
            ),
            "it does not run inside a callback": Or(Not(before.locked), scene.in_callback),
        }

    def reenter(storage: Storage) -> Storage:
        if scene.reenter is None:
            raise RuntimeError("it makes a callback that its scene does not allow")
        return scene.reenter(State(contract, storage)).storage

    code = [bytes.fromhex(contract.runtime_code), *immutables(contract)]
    data = [contract.selector(check.signature), *scene.arguments]
    assumptions = [terms_are_valid(), NOW != 0, fits(NOW, 36), CALLER != 0, scene.caller == CALLER]
    return Theorem(
        Call(
            code,
            data,
            word(scene.caller),
            VALUE,
            before.storage,
            BASE_FEE,
            reenter,
            contract.decimal_pcs,
            widths(contract),
            follows_reverts=scene.must_pass is not None,
            commutes=check.case == "short of its price",
        ),
        [*assumptions, before.invariant(), before.operator_is_sound(CALLER), *scene.assumptions],
        claims,
        lambda o: scene.witnesses(State(contract, o.storage)),
        sums=(ledger.SOUND, ledger.NATURAL, ledger.SOLVENT, properties.EARNINGS, rounds.BURNS),
    )
