"""What can go wrong with a JSON-RPC call, told apart by the texts that nodes and providers use."""

import re
from decimal import Decimal
from enum import Enum, auto

from eth_abi.abi import decode
from eth_abi.exceptions import DecodingError

from fairbit.errors import FairbitError


class Cause(Enum):
    NONCE_USED = auto()
    UNDERPRICED = auto()
    TOO_DEAR = auto()
    """The endpoint caps what a transaction may offer in all."""
    DUPLICATE = auto()
    NO_FUNDS = auto()
    TRY_LATER = auto()
    OUT_OF_QUOTA = auto()
    PRUNED = auto()
    """The endpoint no longer has that part of the history. Another may."""
    REVERTED = auto()
    OTHER = auto()


# From a backend behind a balancer that has not yet seen the block.
_LAG_TEXTS = (
    "header not found",
    "unknown block",
    "block not found",
    "blockoutofrange",
    "request beyond head block",
    "block requested not found",
    "block range extends beyond current head block",
)
# Error codes are ignored: one code can mean a range, a rate, a batch size or a gas cap.
_TEXTS = {
    Cause.REVERTED: ("revert",),
    Cause.NONCE_USED: ("nonce too low", "oldnonce"),
    Cause.DUPLICATE: (
        "already known",
        "alreadyknown",
        "known transaction",
        "existing txn with same hash",
        "already imported",
    ),
    Cause.UNDERPRICED: (
        "underpriced",
        "could not replace existing tx",
        "less than block base fee",
        "too low for the next block",
        "feetoolow",
        "gas price below",
        "priority fee below minimum",
        "transaction fee too low",
        "existing transaction had higher priority",
        "another transaction has higher priority",
    ),
    Cause.TOO_DEAR: ("exceeds the configured cap", "transaction fee cap exceeded"),
    Cause.PRUNED: ("pruned history unavailable",),
    Cause.NO_FUNDS: (
        "insufficient funds",
        "insufficientfunds",
        "cost exceeds account balance",
        "have enough funds",
        "signer had insufficient balance",
    ),
    Cause.OUT_OF_QUOTA: ("capacity limit exceeded",),
    Cause.TRY_LATER: (
        "request limit reached",
        "rate limit",
        "too many requests",
        "compute units per second",
        "indexing is in progress",
        "txpool is full",
        "sequencer temporarily not available",
        "request timed out",
        "transaction pool is full",
        "transaction pool is not ready",
        "overloaded, try again later",
        *_LAG_TEXTS,
    ),
}

_FEE_CAP = re.compile(r"configured cap \((\d{1,40}(?:\.\d{1,18})?) (ether|gwei|wei)\)")
_DECIMALS = {"ether": 18, "gwei": 9, "wei": 0}
_ERROR_STRING = bytes.fromhex("08c379a0")
_PANIC = bytes.fromhex("4e487b71")


def classify(message: str) -> Cause:
    text = message.lower().replace("unknown transaction", "")  # not a "known transaction"
    return next((c for c, texts in _TEXTS.items() if any(t in text for t in texts)), Cause.OTHER)


def stated_fee_cap(message: str) -> int | None:
    """The wei that a `TOO_DEAR` refusal gives as the endpoint's cap."""
    found = _FEE_CAP.search(message.lower())
    return int(Decimal(found[1]).scaleb(_DECIMALS[found[2]])) if found else None


class RpcError(FairbitError):
    """A call that failed. Its message is safe to log."""

    def __init__(self, message: str, cause: Cause = Cause.OTHER) -> None:
        super().__init__(message)
        self.cause = cause

    @property
    def is_lag(self) -> bool:
        """Whether the endpoint says that it has not yet seen the block that was asked for."""
        return self.cause is Cause.TRY_LATER and any(t in str(self).lower() for t in _LAG_TEXTS)


class Reverted(RpcError):
    def __init__(self, reason: str, data: bytes = b"") -> None:
        super().__init__(f"the contract refused: {reason}", Cause.REVERTED)
        self.reason = reason
        self.data = data


def revert_reason(data: bytes) -> str | None:
    """The text of an `Error(string)`, which is whatever the contract chose to say."""
    if data.startswith(_PANIC):
        return "a Solidity panic, such as an overflow or an index out of range"
    if not data.startswith(_ERROR_STRING):
        return None
    try:
        return printable(decode(["bytes"], data[4:], strict=False)[0].decode(errors="replace"))
    except (DecodingError, OverflowError):
        return None


def printable(text: str, longest: int = 200) -> str:
    """Text from outside, on one line and with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in text[:longest]).strip()
