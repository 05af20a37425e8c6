"""What a node watches for its operator's sake: the chain, its endpoints and its balance."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from fairbit.chain.clock import Moment
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Block
from fairbit.node.duty import Gauge, Setup, Standing
from fairbit.node.liveness import Liveness
from fairbit.node.log import log, warn
from fairbit.node.sending.market import Market

# An idle node reads its balance once in this many blocks and seconds.
_BALANCE_BLOCKS, _BALANCE_SECONDS = 5, 10


class Watch:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._transport = setup.chain.transport
        self._liveness = Liveness(setup.deployment.block_time)
        self._faults: Mapping[str, str] = {}
        self._market: Market | None = None
        self._balance: int | None = None
        self._balance_due = -float("inf")

    @property
    def trouble(self) -> str | None:
        return self._liveness.trouble

    @property
    def patience(self) -> float:
        """The most seconds before a transaction is sent again. One that was lost must not pass for
        a stall, however rarely the chain makes blocks."""
        return self._liveness.answer_seconds / 2 if self._liveness.needs_block else float("inf")

    @property
    def gauges(self) -> tuple[Gauge, ...]:
        meaning = "Endpoints that answer, and are behind, ahead or wrong"
        return *self._liveness.gauges, Gauge("endpoints_unsound", meaning, len(self._faults))

    def needs_block(self, moment: Moment, is_at_risk: bool, is_sending: bool) -> bool:
        """Takes stock at the end of a cycle. Returns whether to send an empty transaction, in
        order to learn whether the chain still runs."""
        liveness, setup = self._liveness, self._setup
        liveness.observe(moment, self._transport.wall_clock())
        may_test = is_at_risk and setup.policy.tests_chain and not setup.dry_run
        is_test_due = may_test and liveness.needs_block
        if is_sending or is_test_due:
            liveness.expect_block()
        liveness.tell()
        self._tell_faults()
        return is_test_due and not is_sending

    def balance(self, moment: Moment, market: Market | None) -> int | None:
        """`market` is the last that the node read for its work."""
        now, setup = self._transport.monotonic(), self._setup
        due = now + max(_BALANCE_BLOCKS * setup.deployment.block_time, _BALANCE_SECONDS)
        if market is not None and market is not self._market:
            self._market, self._balance, self._balance_due = market, market.balance, due
        elif now >= self._balance_due:
            self._balance_due = due
            with suppress(RpcError):
                self._balance = setup.chain.balance(setup.address, moment.head.number)
        return self._balance

    def note_reorg(self, head: Block, depth: int, standings: Iterable[Standing]) -> None:
        """`depth` is 0 if the head has gone back, and no block is yet known to be replaced."""
        is_deep = any(depth > standing.confirmations for standing in standings)
        self._setup.totals.deep_reorgs += is_deep
        warn("reorg", block=head.number, depth=depth, past_confirmations=is_deep)

    def _tell_faults(self) -> None:
        told, self._faults = self._faults, self._transport.faults()
        for name in self._faults.keys() - told.keys():
            warn("endpoint_unsound", error=self._faults[name])
        for name in told.keys() - self._faults.keys():
            log("endpoint_sound", endpoint=name)
