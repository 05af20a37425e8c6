"""Every check, with its bounds. Each contract's are in order of cost."""

from dataclasses import dataclass
from functools import partial


@dataclass(frozen=True)
class Check:
    contract: str
    """Empty for a lemma, which is about the specification and runs no code."""
    signature: str
    entries: int | None = None
    """The length of a batch or of a run."""
    digits: int = 40
    """Each side of the game has under `2**digits` reveals. The generator's own limit is 40."""
    turnout: tuple[int, int] | None = None
    """Exactly how many revealed on the even side and on the odd, where a reward is paid."""
    opened: tuple[int, int] | None = None
    """How many places of the round in play each of a panel's members has posted."""
    case: str = ""
    """Which of its function's situations it starts from."""

    @property
    def function(self) -> str:
        return self.signature.partition("(")[0]

    @property
    def name(self) -> str:
        length = "" if self.entries is None else f" of {self.entries}"
        sides = " at {} against {}".format(*self.turnout) if self.turnout else ""
        posts = " after {} and {} posted".format(*self.opened) if self.opened else ""
        case = f", {self.case}" if self.case else ""
        return f"{self.contract or 'lemma'}: {self.signature}{length}{sides}{posts}{case}"


_generator = partial(Check, "generator")

REGISTER_BATCH = "registerBatch((uint256,bytes32,bytes32)[]"
REVEAL_BATCH = "revealBatch((uint256,address,uint256,bytes32)[]"
CLAIM_BATCH = "claimBatch((uint256,uint256)[]"

GENERATOR = [
    _generator("constructor"),
    _generator("result(uint256)"),
    _generator("requestRandomBit(uint256,uint256)"),
    _generator("requestRandomBits(uint256,uint256,uint256,uint256,uint256)"),
    _generator("register(uint256,bytes32)"),
    _generator("getOutput(uint256)"),
    _generator("getOutput(uint256,address)"),
    _generator("returnDeposit(uint256)"),
    _generator("returnDeposit(uint256,address)"),
    *(_generator(f"{batch})", 0) for batch in (REGISTER_BATCH, REVEAL_BATCH, CLAIM_BATCH)),
    _generator(f"{REGISTER_BATCH},address)", 1),
    _generator("requestReward(uint256,uint256)", turnout=(0, 1)),
    _generator("requestReward(uint256,uint256,address)", turnout=(1, 0)),
    _generator("claim(uint256,uint256)", turnout=(0, 1)),
    _generator(f"{CLAIM_BATCH},address)", 1, turnout=(1, 0)),
    _generator("claim(uint256,uint256,address)", turnout=(1, 1)),
    _generator("reveal(uint256,uint256,bytes32)", digits=2),
    _generator(f"{REGISTER_BATCH})", 2),
    _generator(f"{REVEAL_BATCH})", 2, digits=1),
    _generator(f"{CLAIM_BATCH})", 2, turnout=(0, 1)),
]

_panel, _annex = partial(Check, "panel"), partial(Check, "panel_annex")

POST, DELIVER = "post(uint256,uint256,uint256)", "deliver(uint256,uint256,uint256)"
SUBSCRIBED = "requestRandomWords((bytes32,uint256,uint16,uint32,uint32,bytes))"
NATIVE = "requestRandomness(uint256,uint256,uint256,uint256,address,bool)"
FIXED = "requestAtFixedPrice(uint256,uint32,uint32,uint16,uint256)"

PAYERS = ("subscription", "credit", "change")
DELIVERIES = (
    "repeated",
    "after a post",
    "with no output",
    "with damages",
    "requeued and set aside",
    "ending a round",
    "to a subscription",
    "at a fixed price",
    "with change",
)

PANEL = [
    _annex("topUp(address)"),
    _annex("acceptOperator(address)"),
    _annex("withdrawEarnings(address)"),
    _annex("demand()"),
    _annex("withdrawStake(uint256,address)"),
    _annex("withdrawCredit()"),
    _annex("withdraw(uint256,uint256,address)"),
    _annex("fundSubscriptionWithNative(uint256)"),
    _annex("cancelSubscription(uint256,address)"),
    _panel("setSubscriptionCover(uint256,uint256)"),
    _annex("leave()"),
    _annex("nameOperator(address)"),
    _annex("review()"),
    _annex("renewChain(uint256,uint192,uint256)"),
    _annex("join(uint256,uint192,uint256)"),
    _annex("settle()", opened=(2, 1)),
    _annex("settle()", opened=(0, 1)),
    _panel(POST, 1, opened=(0, 1)),
    _panel(POST, 1, opened=(0, 0)),
    _panel(POST, 2, opened=(0, 1)),
    _panel(SUBSCRIBED),
    _panel(NATIVE, case="with credit"),
    _panel(NATIVE, case="with change"),
    _panel(FIXED, case="at its price"),
    _panel(FIXED, case="short of its price"),
    _panel("requeue(uint256)"),
    *(_panel("cancel(uint256)", case=case) for case in PAYERS),
    *(_panel("renew(uint256)", case=case) for case in PAYERS),
    *(_annex("callBack(uint256)", case=case) for case in PAYERS),
    _annex("retry(uint256)"),
    *(_panel(DELIVER, case=case) for case in DELIVERIES),
]

LEMMAS = [
    Check("", name)
    for name in (
        "products",
        "restatement",
        "popcount",
        "tally",
        "disagreements",
        "rewards",
        "ending",
        "time",
    )
]

CHECKS = [*LEMMAS, *GENERATOR, *PANEL]
