"""Monad's reserve rule. Anvil does not enforce it, so these look at when a payment is sent."""

import pytest

from fairbit.chain.clock import Moment
from fairbit.chain.fees import TRANSACTION, Meter
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.errors import FairbitError
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market
from fairbit.node.sending.sizing import Futile, size_up
from tests.rigs.hurry import HurriedTransport
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import ETHER, Testnet

PAYEE = "0x" + "77" * 20
SMALL, LARGE = Call(PAYEE, value=ETHER), Call(PAYEE, value=5 * ETHER)


@pytest.fixture
def monad(tmp_path):
    """Its payer has just sent a transaction, and is left with about 13 coins."""
    with Testnet(tmp_path, "--chain-id", 143) as net:
        Wallet(Chain.connect(net.url), net.account("payer", 14 * ETHER).key, 0.3).transact(SMALL)
        yield net


def test_a_command_waits_for_three_quiet_blocks_only_to_dip_into_the_reserve(monad):
    class Mining(HurriedTransport):
        def sleep(self, seconds):
            if seconds == 0.3:
                monad.mine()

    with Proxy(monad.url) as proxy:
        wallet = Wallet(Chain(Mining([proxy])), monad.account("payer").key, 0.3)
        blocks = [wallet.transact(call).block_number for call in (SMALL, LARGE, Call(PAYEE))]

    assert blocks == [2, 6, 7]


def test_a_command_sends_nothing_if_the_quiet_never_comes(monad):
    with Proxy(monad.url) as proxy:
        wallet = Wallet(Chain(HurriedTransport([proxy])), monad.account("payer").key, 3)
        with pytest.raises(FairbitError, match=r"nothing was sent.*less than 10 ether"):
            wallet.transact(LARGE)

    assert not any(call.method == SEND for call in proxy.traffic)


def test_a_node_holds_back_a_deposit_or_a_stake_that_would_revert(monad):
    chain, payer = Chain.connect(monad.url), monad.account("payer").address

    def size(call, in_flight=()):
        head = chain.block()
        market = Market(
            moment=Moment(head),
            tariff=Meter(chain, payer).read(head),
            balance=chain.balance(payer),
            in_flight=frozenset(in_flight),
        )
        job = Job("join", (), call, TRANSACTION)
        return size_up(chain, payer, job, market, has_reverted=False)

    assert size(SMALL).gas >= 21_000
    for _ in range(3):
        with pytest.raises(Futile, match="less than 10 ether"):
            size(LARGE)
        monad.mine()
    assert size(LARGE).gas >= 21_000
    with pytest.raises(Futile, match="less than 10 ether"):
        size(LARGE, [("reveal", 1)])
