"""Requests random bits from the generator, waits for them and collects."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fairbit.amounts import ceil_div, format_seconds
from fairbit.bindings.gas import default_fee
from fairbit.bindings.generator import MAX_SCAN, GeneratorContract, Position
from fairbit.chain.addresses import ZERO_ADDRESS, parse_address
from fairbit.chain.clock import Moment
from fairbit.chain.fees import CHANGED_SLOT, FRESH_SLOT, PAYMENT, TRANSACTION, Meter
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Block, Chain
from fairbit.chain.wallet import Wallet, follow
from fairbit.covers import CoverWarning, DefaultNodes, proposed_terms, reveal_window
from fairbit.deployment.create import Deployer
from fairbit.deployment.file import Deployment
from fairbit.deployment.panel_terms import PanelOrder
from fairbit.deployment.plan import MAX_WINDOW, Order
from fairbit.errors import FairbitError
from fairbit.protocol import Status, Terms
from fairbit.protocol.generator import check_request

# Requesting, causing a block and collecting.
_CLIENT_WORK = TRANSACTION * 3 + FRESH_SLOT * 4 + CHANGED_SLOT * 4 + PAYMENT


@dataclass(frozen=True, kw_only=True)
class Quote:
    """What a request will ask for. Amounts are wei, and windows are seconds."""

    bits: int
    fee: int
    cover: int
    burn: int
    registration: int
    reveal: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """Where a request stood at one block."""

    id: int
    terms: Terms
    status: Status
    output: int | None
    """None while pending, after a failure, and if void."""
    void: bool
    """Whether registration closed without the witness that the caller insists on."""
    registered: int
    revealed: int
    payout: int
    """The wei that a final request owes its client, or has paid it."""
    collected: bool
    time: int
    """The block's timestamp."""

    def explain(self) -> str:
        """Why the request is still pending, or how it ended."""
        terms, withheld = self.terms, self.registered - self.revealed
        if terms.can_register(self.time):
            left = format_seconds(terms.registration_end - self.time)
            return f"registration is open for another {left}, with {self.registered} registered"
        if self.status is Status.PENDING:
            left = format_seconds(terms.deadline - self.time)
            return f"waiting for {withheld} of {self.registered} to reveal, for at most {left}"
        if self.registered == 0:
            return (
                "nobody registered: no node is running, or none accepts this fee and deposit"
                " in this reveal window"
            )
        if self.status is Status.FAILURE:
            return f"{self.registered} registered, and none revealed"
        if self.void:
            return "the witness did not register, so the output must not be used"
        if self.status is Status.PENALTY:
            return f"{withheld} of {self.registered} withheld, so the output may be biased"
        return f"everyone revealed ({self.revealed} of {self.registered})"


class Session(ABC):
    """A deployment, its chain, and the account that signs, if there is one."""

    def __init__(
        self,
        rpc: str | Sequence[str] | Chain,
        deployment: Deployment | str | os.PathLike[str],
        key: str | bytes | Key | None = None,
    ) -> None:
        """`rpc` is one URL or several, and `key` a private key in hexadecimal or as bytes."""
        if not isinstance(deployment, Deployment):
            deployment = Deployment.load(deployment)
        self.deployment = deployment
        if not isinstance(rpc, Chain):
            rpc = Chain.connect(rpc, deployment.chain_id, deployment.block_time)
        self._chain = rpc
        self._chain.never_go_back()
        self._wallet = None
        if key is not None:
            self._wallet = Wallet(self._chain, _as_key(key), deployment.block_time)
        self._meter = self._wallet.meter if self._wallet else Meter(self._chain, ZERO_ADDRESS)
        self._open()

    @abstractmethod
    def _open(self) -> None:
        """Finds and checks the contract that it is a client of."""

    def _signer(self) -> Wallet:
        if self._wallet is None:
            raise FairbitError("this client can only read: give it a key")
        return self._wallet


class Client(Session):
    """One account's view of a deployment. Without a key it can only read."""

    def _open(self) -> None:
        self._generator = GeneratorContract(self._chain, self.deployment.generator)
        self._generator.check_code()
        self._judged: Quote | None = None

    def quote(
        self,
        *,
        bits: int = 256,
        fee: int | None = None,
        cover: int | None = None,
        burn: int | None = None,
        registration: int | None = None,
        reveal: int | None = None,
    ) -> Quote:
        """Fills in whatever is not given.

        The fee pays about four participants at today's gas price, the burn equals the cover,
        and their sum is at least the fee. Registration is the shortest allowed, and the reveal
        window grows with the deposit. Issues a `CoverWarning` if default nodes would not join.
        """
        given = {"fee": fee, "cover": cover, "burn": burn, "registration": registration}
        check_whole_numbers(
            {name: n for name, n in (given | {"reveal": reveal}).items() if n is not None}
        )
        least = self._generator.least_windows
        opening = least[0] if registration is None else registration
        nodes = self._default_nodes()

        def window(deposit: int) -> int:
            if reveal is not None:
                return reveal
            return reveal_window(deposit, nodes.tariff.price, nodes.block_time, opening, least[1])

        if fee is None:
            deposit = (cover or 0) + ((cover or 0) if burn is None else burn)
            fee = default_fee(nodes.tariff, deposit, opening + window(deposit))
        if cover is None:
            cover = ceil_div(fee, 2) if burn is None else max(ceil_div(fee, 2), fee - burn)
        if burn is None:
            burn = max(cover, fee - cover)
        quote = Quote(
            bits=bits,
            fee=fee,
            cover=cover,
            burn=burn,
            registration=opening,
            reveal=window(cover + burn),
        )
        self._check(quote)
        self._warn(quote, nodes)
        return quote

    def cover_warning(self, quote: Quote) -> str | None:
        """Why default nodes are unlikely to serve the request, and the remedy, or else None."""
        return self._default_nodes().warning(_terms_of(quote))

    def request(self, quote: Quote | None = None) -> int:
        """Pays the fee and returns the request's id."""
        quote = quote or self.quote()
        self._check(quote)
        wallet = self._signer()
        if quote != self._judged:
            self._warn(quote, self._default_nodes())
        # A refund must never be stranded for want of the gas to collect it.
        wallet.require(quote.fee + 2 * self._meter.read(self._chain.block()).cost(_CLIENT_WORK))
        arguments = (quote.bits, quote.cover, quote.burn, quote.registration, quote.reveal)
        call = self._generator.prepare("requestRandomBits", *arguments, value=quote.fee)
        return int(self._generator.events("Requested", wallet.transact(call).logs)[0]["id"])

    def result(self, id: int, *, witness: str | None = None) -> Result:
        return read_result(self._generator, id, witness, self._chain.block())

    def wait(
        self,
        id: int,
        *,
        witness: str | None = None,
        timeout: float | None = None,
        on_progress: Callable[[Result], object] | None = None,
    ) -> Result:
        """Waits until the request is final. `on_progress` sees it once in each block."""
        latest = self.result(id, witness=witness)
        seen = b""

        def look(moment: Moment) -> int | None:
            nonlocal latest, seen
            if moment.head.hash != seen:
                latest, seen = (
                    read_result(self._generator, id, witness, moment.head),
                    moment.head.hash,
                )
                if on_progress is not None:
                    on_progress(latest)
            if latest.status is not Status.PENDING:
                return None
            terms = latest.terms
            return terms.registration_end if terms.can_register(latest.time) else terms.deadline

        follow(self._chain, self.deployment.block_time, self._wallet, look, timeout)
        return latest

    def collect(self, id: int, *, recipient: str | None = None) -> int:
        """Takes a final request's refund and damages, once, and returns the wei paid."""
        wallet = self._signer()
        recipient = wallet.address if recipient is None else parse_address(recipient)
        receipt = wallet.transact(self._generator.prepare("getOutput", id, recipient))
        return int(self._generator.events("Collected", receipt.logs)[0]["paid"])

    def uncollected(self, *, among_last: int | None = None) -> Iterator[Result]:
        """This account's requests that it has not collected, newest first."""
        head = self._chain.block()
        count = self._generator.read("requestCount", block=head.number)
        oldest = 1 if among_last is None else max(count - among_last + 1, 1)
        for last in range(count, oldest - 1, -MAX_SCAN):
            first = max(last - MAX_SCAN + 1, oldest)
            address = self._signer().address
            ids = self._generator.read("uncollectedRequests", address, first, last - first + 1)
            yield from (self.result(id) for id in reversed(ids))

    def _default_nodes(self) -> DefaultNodes:
        head = self._chain.block()
        return DefaultNodes(self._meter.read(head), self.deployment.block_time, head.gas_limit)

    def _warn(self, quote: Quote, nodes: DefaultNodes) -> None:
        if warning := nodes.warning(_terms_of(quote)):
            warnings.warn(warning, CoverWarning, stacklevel=3)
        self._judged = quote

    def _check(self, quote: Quote) -> None:
        check_whole_numbers(vars(quote))
        windows = (quote.registration, quote.reveal)
        least = self._generator.least_windows
        for name, seconds, shortest in zip(("registration", "reveal"), windows, least, strict=True):
            if not shortest <= seconds <= MAX_WINDOW:
                raise FairbitError(
                    f"the {name} window must last from {shortest} s to a year, not {seconds} s"
                )
        check_request(quote.bits, quote.fee, quote.cover, quote.burn, windows, least)


def deploy(
    rpc: str | Sequence[str],
    key: str | bytes,
    *,
    registration: int | None = None,
    reveal: int | None = None,
    block_time: float | None = None,
    witness: str | None = None,
    round_registration: int | None = None,
    round_cover: int = 0,
    tip: int | None = None,
    members: Sequence[str] = (),
    panel_cover: int | None = None,
    quorum: int | None = None,
    late_fee: int | None = None,
    panel_confirmations: int | None = None,
    panel_window: int | None = None,
    charged_limit: int | None = None,
    add_to: Deployment | None = None,
    save_to: str | os.PathLike[str] | None = None,
) -> Deployment:
    """Deploys the contracts, and a panel if it is given `members` and a `panel_cover`.

    The block time is measured unless given. The least windows default to 3 and 7 block times,
    and to at least 36 and 84 seconds. The rest is as in `fairbit deploy`. With `add_to`, only the
    panel is deployed, and the result is that deployment with it. With `save_to`, the deployment
    file is written there, and the same call resumes if this one is interrupted.

    Where the chain has the deterministic deployment proxy, the generator and the draws contract
    are created through it, so that a draw can be verified without the chain's history.
    """
    panel = PanelOrder(
        members=members,
        cover=panel_cover,
        quorum=quorum,
        late_fee=late_fee,
        confirmations=panel_confirmations,
        window=panel_window,
        charged_limit=charged_limit,
    )
    order = Order(
        registration=registration,
        reveal=reveal,
        block_time=block_time,
        witness=parse_address(witness) if witness else None,
        round_registration=round_registration,
        round_cover=round_cover or None,
        tip=tip,
        panel=panel,
    )
    path = None if save_to is None else Path(save_to)

    def existing() -> Deployment | None:
        if path is None or not (path.exists() and path.stat().st_size):
            return add_to
        if add_to is None or Deployment.load(path) != add_to:
            raise FairbitError(f"{path} already holds another deployment: save to another file")
        return add_to

    return Deployer.open(partial(Chain.connect, rpc), Key(key), order, path, existing).finish()


def check_whole_numbers(numbers: Mapping[str, object]) -> None:
    for name, number in numbers.items():
        if type(number) is not int or number < 0:
            raise FairbitError(f"{name} must be a whole number, and not negative")


def read_result(generator: GeneratorContract, id: int, witness: str | None, head: Block) -> Result:
    seat_of = ZERO_ADDRESS if witness is None else parse_address(witness)
    position = generator.position(id, seat_of, head.number)
    return result_of(position, head.timestamp, witnessed=witness is not None)


def result_of(position: Position, time: int, *, witnessed: bool) -> Result:
    """If `witnessed`, the position's seat is the witness's."""
    terms, registered, revealed = position.terms, position.registered, position.revealed
    final = position.status is not Status.PENDING
    void = witnessed and not terms.can_register(time) and not position.seat.taken
    usable = position.status in (Status.SUCCESS, Status.PENALTY) and not void
    return Result(
        id=position.id,
        terms=terms,
        status=position.status,
        output=position.output if usable else None,
        void=void,
        registered=registered,
        revealed=revealed,
        payout=terms.owed_to_client(registered, revealed) if final else 0,
        collected=position.collected,
        time=time,
    )


def _terms_of(quote: Quote) -> Terms:
    return proposed_terms(quote.fee, quote.cover, quote.burn, quote.registration, quote.reveal)


def _as_key(key: str | bytes | Key) -> Key:
    return key if isinstance(key, Key) else Key(key)
