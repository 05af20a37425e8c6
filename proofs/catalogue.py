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

    @property
    def function(self) -> str:
        return self.signature.partition("(")[0]

    @property
    def name(self) -> str:
        length = "" if self.entries is None else f" of {self.entries}"
        sides = " at {} against {}".format(*self.turnout) if self.turnout else ""
        posts = " after {} and {} posted".format(*self.opened) if self.opened else ""
        return f"{self.contract or 'lemma'}: {self.signature}{length}{sides}{posts}"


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

POST, DELIVER = "post(uint256,uint256,uint256)", "deliver(uint256,uint256,uint256)"

PANEL = [
    Check("panel_annex", "withdrawEarnings(address)"),
    Check("panel_annex", "demand()"),
    Check("panel_annex", "withdrawStake(uint256,address)"),
    Check("panel_annex", "leave()"),
    Check("panel_annex", "settle()", opened=(2, 1)),
    Check("panel", POST, 1, opened=(0, 1)),
    Check("panel", POST, 1, opened=(0, 0)),
    Check("panel", POST, 2, opened=(0, 1)),
    Check("panel", DELIVER, 0, opened=(0, 0)),
    Check("panel", DELIVER, 1, opened=(1, 0)),
    Check("panel_annex", "topUp(address)"),
    Check("panel_annex", "review()"),
    Check("panel_annex", "renewChain(uint256,uint192,uint256)"),
    Check("panel_annex", "join(uint256,uint192,uint256)"),
]

LEMMAS = [
    Check("", name)
    for name in ("products", "popcount", "tally", "disagreements", "rewards", "ending", "time")
]

CHECKS = [*LEMMAS, *GENERATOR, *PANEL]
