"""Each text with which a panel refuses, and the least that brings it about."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import fairbit
from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.terms import MAX_COVER, MAX_PRICE, MAX_QUEUE
from tests.contracts.callees import REVERTS
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused, selector
from tests.contracts.panel.rig import COVER, JUNK, Panel, deploy_annex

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
    *({f"{name}_gas": 2**32} for name in ("post", "surcharge", "opening")),
]


# A step is the rig's or the contract's function, and its arguments. The last is refused.
REQUEST, DELIVER, DEMAND = ("request",), ("deliver",), ("demand",)
POST_JUNK = (lambda p: p.send(p.binding.post(0, 1, [JUNK])),)
TWO_FORFEIT = [("queue_rounds", 2), ("withhold", 0, 1), DELIVER]
STORIES = {
    "panel: not a member": [("topUp", ONE)],
    "panel: already seated": [("join", 0)],
    "panel: not seated": [("leave", 0), ("renew_chain", 0)],
    "panel: old rounds still name it": [*TWO_FORFEIT, ("join", 0)],
    "panel: stake too small": [("leave", 0), ("withdraw_stake", 0, COVER), ("join", 0, 0)],
    "panel: stake is needed": [("withdraw_stake", 0, COVER // 10 + 1)],
    "panel: wrong epoch": [("renew_chain", 0, 1)],
    "panel: bad chain length": [("renew_chain", 0, 2, 0)],
    "panel: both chains are in use": [REQUEST, ("renew_chain", 0), ("renew_chain", 0)],
    "panel: not taking requests": [("leave", 0), ("leave", 1), REQUEST],
    "panel: queue is full": [(lambda p: p.fast_forward(length=MAX_QUEUE),), REQUEST],
    "panel: surcharge too large": [("queue_rounds", 9), ("requestRandomness", 1, COVER, 0)],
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
    "panel: already settled": [REQUEST, ("withhold", 0), ("settle",)],
    "panel: nobody is absent": [REQUEST, ("withhold",)],
    "panel: callback is not set aside": [REQUEST, DELIVER, ("callBack", 1)],
    "panel: request has not failed": [REQUEST, ("requeue", 1)],
    "panel: roster has changed": [*TWO_FORFEIT, DELIVER, ("leave", 2), ("requeue", 2)],
    "panel: words are only in the logs": [REQUEST, DELIVER, ("getWords", 1)],
    "coordinator: request has no words": [REQUEST, ("getWords", 1)],
    "coordinator: unknown request": [("getRequest", 1)],
    "coordinator: scan too long": [("unfinishedRequests", 1, 1001)],
    "coordinator: cover too large": [("quote", 1, COVER + 1, 0)],
    "coordinator: owner is zero": [("requestRandomness", 1, 0, 0, 3, ZERO_ADDRESS)],
    "coordinator: not the owner": [("withdraw", 1, 0, ONE)],
    "coordinator: recipient is zero": [("act", 0, "withdrawEarnings", ZERO_ADDRESS)],
    "coordinator: callback has not failed": [REQUEST, DELIVER, ("retry", 1)],
    "coordinator: callback failed": [
        (lambda p: p.request(p.consumer(REVERTS)),),
        *(DELIVER, ("retry", 1)),
    ],
    "coordinator: already cancelled": [
        (lambda p: p.request(owner=p.evm.env.eoa),),
        *(("withhold", 0, 1, 2, 3), DELIVER, ("cancel", 1), ("cancel", 1)),
    ],
    "coordinator: too little gas": [
        (lambda p: p.contract.requestRandomness(1, 0, 0, value=ETHER, gas=p.rates.opening_gas),)
    ],
    "coordinator: balance too large": [
        (lambda p: p.contract.requestRandomness(1, 0, 0, value=2**96),)
    ],
    "coordinator: not the consumer or its owner": [("keepSubscriptionId", 1, ONE, 1)],
    "coordinator: VRF V2 call, use VRF 2.5": [
        (lambda p: p.evm.execute(p.address, selector("getRequestConfig()")),)
    ],
    "coordinator: no such function, and LINK is not taken": [
        (lambda p: p.evm.execute(p.address, b"", value=1),)
    ],
}
# `test_callbacks.py` has the first. The second takes 2**24 requests, and a queue holds 3,840.
ELSEWHERE = {"panel: inside a callback", "coordinator: too many pending"}
ELSEWHERE |= {"coordinator: callback failed under a contract"}  # in `test_deliverers.py`


def take(panel, function, *args):
    if callable(function):
        return function(panel)
    return getattr(panel if hasattr(panel, function) else panel.contract, function)(*args)


def texts_of_the_contract():
    paths = [*CONTRACTS.glob("panel*.vy"), *CONTRACTS.glob("panel/*"), *CONTRACTS.glob("service/*")]
    return {t for p in paths for t in re.findall(r'"((?:panel|coordinator): .+?)"', p.read_text())}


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
            with refused(text):
                take(panel, *last)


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
