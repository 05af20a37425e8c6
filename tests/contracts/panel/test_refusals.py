"""Each text with which a panel refuses, and the least that brings it about."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import fairbit
from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.terms import MAX_COVER, MAX_PRICE, MAX_QUEUE, MIN_LINKS
from tests.contracts.callees import REVERTS
from tests.contracts.evm import ZERO_ADDRESS, amount_stated, refused, refused_stating, selector
from tests.contracts.panel.rig import COVER, JUNK, NO_SUCH_FUNCTION, Panel, deploy_annex

CONTRACTS = Path(fairbit.__file__).parents[2] / "contracts"
ONE, TWO, THREE = (f"0x{n:040x}" for n in (1, 2, 3))
YEAR = 365 * 86400

BAD_TERMS = [
    ("panel: bad members", {"members": (ONE,), "quorum": 1}),
    ("panel: bad members", {"members": (ONE, ZERO_ADDRESS)}),
    ("panel: bad members", {"members": (ONE, TWO, ONE)}),
    ("panel: witness is no member", {"witness": THREE}),
    ("panel: bad quorum", {"quorum": 0}),
    ("panel: bad quorum", {"quorum": 5}),
    ("panel: bad cover", {"cover": 255}),
    ("panel: bad cover", {"cover": MAX_COVER + 1}),
    ("panel: bad late fee", {"late_fee": 0}),
    ("panel: bad late fee", {"late_fee": MAX_COVER + 1}),
    ("panel: bad confirmations", {"confirmations": 201}),
    ("panel: bad grace", {"grace": 0}),
    ("panel: bad grace", {"grace": 226, "patience": 226}),
    ("panel: bad window", {"window": YEAR + 1}),
    ("panel: bad patience", {"patience": 95}),
    ("panel: bad patience", {"patience": 901}),
]
BAD_RATES = [
    *({"tip": 0}, {"tip": MAX_PRICE + 1}, {"interest": 10**12 + 1}, {"secret_gas": 10**6}),
    *({f"{name}_gas": 2**32} for name in ("premium", "base", "request", "delivery", "word")),
    *({f"{name}_gas": 2**32} for name in ("post", "surcharge", "opening", "margin", "change")),
    {"limit_percent": 101},
]


# A step is the rig's or the contract's function, and its arguments. The last is refused.
REQUEST, DELIVER, DEMAND = ("request",), ("deliver",), ("demand",)
POST_JUNK = (lambda p: p.send(p.binding.post(0, 1, [JUNK])),)
TWO_FORFEIT = [("queue_rounds", 2), ("withhold", 0, 1), DELIVER]
STORIES = {
    "panel: not a member": [("topUp", ONE)],
    "panel: not a member or an operator": [(lambda p: p.contract.leave(),)],
    "panel: only its operator may": [("name_operator", 0, ONE), ("join", 0)],
    "panel: operator is unchanged": [("name_operator", 0, None)],
    "panel: a member cannot be an operator": [(lambda p: p.name_operator(0, p.members[1]),)],
    "panel: not named as its operator": [(lambda p: p.contract.acceptOperator(p.members[0]),)],
    "panel: already an operator": [("hire", 0, ONE), ("hire", 1, ONE)],
    "panel: already seated": [("join", 0)],
    "panel: not seated": [("leave", 0), ("renew_chain", 0)],
    "panel: old rounds still name it": [*TWO_FORFEIT, ("join", 0)],
    "panel: stake too small, wei needed": [
        ("leave", 0),
        ("withdraw_stake", 0, COVER),
        ("join", 0, 0),
    ],
    "panel: stake is needed, wei free": [("withdraw_stake", 0, COVER // 10 + 1)],
    "panel: wrong epoch": [("renew_chain", 0, 1)],
    "panel: bad chain length": [("renew_chain", 0, 2, 0)],
    "panel: both chains are in use": [REQUEST, ("renew_chain", 0), ("renew_chain", 0)],
    refusals.NoQuorum.rule: [("leave", 0), ("leave", 1), REQUEST],
    refusals.ChainHasEnded.rule: [(lambda p: p.fast_forward(head=MIN_LINKS),), REQUEST],
    refusals.ReserveNotCovered.rule: [("requestRandomness", 1, 0, 0)],
    refusals.SurchargeNotCovered.rule: [
        ("queue_rounds", 3),
        (
            lambda p: p.request_for(
                ONE, cover=COVER, gas=10**6, value=p.reserve(1, COVER, 10**6).total
            ),
        ),
    ],
    "panel: queue is full": [(lambda p: p.fast_forward(length=MAX_QUEUE),), REQUEST],
    refusals.SurchargeTooLarge.rule: [("queue_rounds", 4), ("requestRandomness", 1, COVER, 0)],
    "panel: not in play": [("deliver", 1)],
    "panel: not on the roster": [("leave", 0), REQUEST, POST_JUNK],
    "panel: wrong roster": [REQUEST, (lambda p: p.contract.deliver(1, 1, 0),)],
    "panel: wrong opening": [REQUEST, POST_JUNK],
    "panel: no round in play": [DEMAND],
    "panel: round has lost its quorum": [*TWO_FORFEIT, DEMAND],
    "panel: already demanded": [REQUEST, DEMAND, DEMAND],
    "panel: not overdue": [REQUEST, (lambda p: p.contract.demand(),)],
    "panel: window has ended": [REQUEST, ("withhold", 0), ("post", 0)],
    "panel: window has not ended": [(lambda p: p.contract.settle(),)],
    "panel: last notice has not ended": [
        REQUEST,
        DEMAND,
        ("give_notice",),
        (lambda p: p.contract.settle(),),
    ],
    "panel: already settled": [REQUEST, ("withhold", 0), ("settle",)],
    "panel: nobody is absent": [REQUEST, ("withhold",)],
    "panel: callback is not set aside": [REQUEST, DELIVER, ("callBack", 1)],
    "panel: request has not failed": [REQUEST, ("requeue", 1)],
    "panel: roster has changed": [*TWO_FORFEIT, DELIVER, ("leave", 2), ("requeue", 2)],
    "panel: words are only in the logs": [REQUEST, DELIVER, ("getWords", 1)],
    "panel: request has no words": [REQUEST, ("getWords", 1)],
    "panel: unknown request": [("getRequest", 1)],
    "panel: scan too long": [("unfinishedRequests", 1, 1001)],
    "panel: cover too large, most wei": [("quote", 1, COVER + 1, 0)],
    "panel: owner is zero": [("requestRandomness", 1, 0, 0, 3, ZERO_ADDRESS)],
    "panel: not the owner": [("withdraw", 1, 0, ONE)],
    "panel: recipient is zero": [("act", 0, "withdrawEarnings", ZERO_ADDRESS)],
    "panel: callback has not failed": [REQUEST, DELIVER, ("retry", 1)],
    "panel: callback failed": [
        (lambda p: p.request(p.consumer(REVERTS)),),
        *(DELIVER, ("retry", 1)),
    ],
    "panel: already cancelled": [
        (lambda p: p.request(owner=p.evm.env.eoa),),
        *(("withhold", 0, 1, 2, 3), DELIVER, ("cancel", 1), ("cancel", 1)),
    ],
    "panel: too little gas, gas needed": [REQUEST, ("deliver", 1, None, 120_000)],
    "panel: balance too low, wei free": [
        (lambda p: p.contract.withdraw(int(ONE, 16), 1, ONE, sender=ONE),)
    ],
    "panel: balance too large, most wei": [
        (lambda p: p.contract.requestRandomness(1, 0, 0, value=2**96),)
    ],
    "panel: not the consumer or its owner": [("keepSubscriptionId", 1, ONE, 1)],
    NO_SUCH_FUNCTION: [(lambda p: p.evm.execute(p.address, selector("getRequestConfig()")),)],
}
# `test_callbacks.py` has the first. The second takes 2**24 requests, and a queue holds 3,840.
ELSEWHERE = {"panel: inside a callback", "panel: too many pending requests"}
ELSEWHERE |= {"panel: callback failed under a contract"}  # in `test_deliverers.py`


def take(panel, function, *args):
    if callable(function):
        return function(panel)
    return getattr(panel if hasattr(panel, function) else panel.contract, function)(*args)


def texts_of_the_contract():
    """`errors` puts the panel's name before each text that lacks it."""
    paths = [*CONTRACTS.glob("panel*.vy"), *CONTRACTS.glob("panel/*.vy")]
    code = "".join(re.sub(r'(?s)""".*?"""', "", path.read_text()) for path in paths)
    texts = {text.removeprefix("panel: ") for text in re.findall(r'"(.*?)"', code)}
    return {f"panel: {text}" for text in texts if re.search(r"\w \w", text)}


def test_every_text_of_the_contract_is_listed_here():
    listed = {*STORIES, *ELSEWHERE, *(text for text, _ in BAD_TERMS), "panel: bad rates"}
    assert listed == texts_of_the_contract()


def test_every_text_of_the_specification_is_the_contracts():
    rules = {each.rule for each in vars(refusals).values() if hasattr(each, "rule")}
    assert {"panel: not in play"} < rules <= texts_of_the_contract()


def test_each_story_ends_in_its_refusal(evm, panel):
    for text, (*steps, last) in STORIES.items():
        with evm.rolled_back():
            for step in steps:
                take(panel, *step)
            if re.search(r", (most wei|wei |gas )", text):
                assert amount_stated(text, partial(take, panel, *last)) >= 0
            else:
                with refused(text):
                    take(panel, *last)


def test_joining_states_the_least_stake_which_is_then_enough(evm):
    panel = Panel(evm, 2)
    needed = amount_stated(refusals.StakeTooSmall.rule, lambda: panel.join(0, 0))
    with refused_stating(refusals.StakeTooSmall.rule, needed):
        panel.join(0, needed - 1)
    panel.join(0, needed)
    assert panel.seat(0).stake == panel.terms.least_stake


def test_a_withdrawal_states_what_is_free_which_is_then_paid(panel):
    consumer = panel.consumer()
    panel.request(consumer)

    def credit(amount):
        panel.contract.withdraw(int(consumer, 16), amount, consumer, sender=consumer)

    for rule, withdraw in (
        (refusals.StakeIsNeeded.rule, partial(panel.withdraw_stake, 0)),
        ("panel: balance too low, wei free", credit),
    ):
        free = amount_stated(rule, partial(withdraw, 2**100))
        withdraw(free)
        assert (free > 0, amount_stated(rule, partial(withdraw, 1))) == (True, 0)


def test_funding_states_the_largest_balance_which_is_then_taken(panel):
    rule = "panel: balance too large, most wei"
    most = amount_stated(rule, lambda: panel.subscribe(panel.stranger, funds=2**96))
    assert panel.free(panel.subscribe(panel.stranger, funds=most)) == most == 2**96 - 1


def test_a_delivery_states_the_gas_that_must_be_left_for_a_callback(panel):
    panel.request(gas=630_000)
    with refused_stating(
        "panel: too little gas, gas needed", 640_000 + panel.rates.delivery_gas // 2
    ):
        panel.deliver(gas=640_000)


def test_bad_terms_and_rates_are_refused(evm):
    panel = Panel(evm)
    for text, changes in BAD_TERMS:
        with refused(text):
            deploy_annex(evm, replace(panel.terms, **changes), panel.rates)
    for changes in BAD_RATES:
        with refused("panel: bad rates"):
            deploy_annex(evm, panel.terms, replace(panel.rates, **changes))


@pytest.mark.parametrize(
    "terms",
    [
        {"cover": 256, "late_fee": 1, "quorum": 1, "confirmations": 0, "window": 240},
        {"cover": MAX_COVER, "late_fee": MAX_COVER, "confirmations": 200, "window": YEAR},
    ],
)
def test_a_panel_takes_its_annexs_terms_and_rates_at_their_limits(evm, terms):
    panel = Panel(evm, 2, witness=1, **terms).seated()
    assert (panel.binding.terms, panel.binding.rates) == (panel.terms, panel.rates)
    panel.request()
    assert panel.deliver()[0].succeeded
