import pytest
from eth_utils import keccak

from fairbit.bindings import gas
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain import fees
from fairbit.chain.fees import Meter, Tariff
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.protocol import commitment
from tests.rigs import profiles
from tests.rigs.glamsterdam import Glamsterdam
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ETHER, GWEI, Testnet

DELEGATE = "0x" + "11" * 20


def test_the_model_bounds_real_receipts_closely(net):
    chain, client = Chain.connect(net.url), net.client()
    generator = GeneratorContract(chain, net.deployment.generator)
    id = client.request(client.quote(cover=ETHER, registration=1000, reveal=1000))
    terms = client.result(id).terms
    wallets = [Wallet(chain, net.account(f"seat {n}").key, 0.1) for n in range(16)]
    nonce = keccak(b"nonce")
    # A shared one makes the last reveal of a side carry through the whole tally.
    secrets = {w.address: int.from_bytes(keccak(text=w.address)) | 1 for w in wallets}

    def dearest(function, entry, value=0):
        calls = ((w, generator.prepare(function, [entry(w.address)], value=value)) for w in wallets)
        return max(wallet.transact(call).gas_used for wallet, call in calls)

    def sealed(address):
        hash = commitment(secrets[address], nonce, address, id, generator.address, chain.id)
        return id, hash, terms.hash

    register = dearest("registerBatch", sealed, terms.deposit)
    net.mine(at=terms.registration_end + 1)
    reveal = dearest("revealBatch", lambda address: (id, address, secrets[address], nonce))
    claim = dearest("claimBatch", lambda address: (id, secrets[address]))

    tariff = Meter(chain, wallets[0].address).read(chain.block())
    assert tariff.storage_percent == 100
    for used, work in (
        (register, gas.REGISTRATION),
        (reveal, gas.reveal_work(16)),
        (claim, gas.claim_work(16) + fees.PAYMENT),
    ):
        assert used <= tariff.gas(fees.TRANSACTION + work) <= used * 1.25


def test_the_probe_pays_for_a_page_with_each_slot(bare_net):
    with Proxy(bare_net.url) as proxy:
        profiles.paged_storage(proxy)
        chain = Chain.connect(proxy.url)
        tariff = Meter(chain, bare_net.account("payer").address).read(chain.block())

    assert tariff.gas(fees.READ_SLOT) == 8_100
    assert 10_900 <= tariff.gas(fees.CHANGED_SLOT) <= 11_000
    assert 27_900 <= tariff.gas(fees.FRESH_SLOT) <= 28_200


def test_dearer_storage_scales_the_model():
    work = fees.TRANSACTION + fees.FRESH_SLOT
    assert Tariff(0, 1, storage_percent=500).gas(work) - Tariff(0, 1).gas(work) == 4 * 22_100


@pytest.mark.parametrize("oracle", fees._L1_FEE_ORACLES)
def test_the_l1_data_fee_is_read_from_a_rollups_oracle(bare_net, oracle):
    answers_512_gwei = "0x64" + (512 * GWEI).to_bytes(5).hex() + "5f5260205ff3"
    bare_net.rpc("anvil_setCode", oracle, answers_512_gwei)
    chain = Chain.connect(bare_net.url)

    tariff = Meter(chain, bare_net.account("payer").address).read(chain.block())

    assert tariff.cost(fees.Work(data_bytes=100)) == 100 * GWEI


def test_a_chain_without_eip_1559_has_one_price(tmp_path):
    with Testnet(tmp_path, "--gas-price", 7 * GWEI, hardfork="berlin") as net:
        chain = Chain.connect(net.url)
        tariff = Meter(chain, net.account("payer").address).read(chain.block())
    assert (tariff.base_fee, tariff.price) == (None, 7 * GWEI)


def test_new_state_is_priced_apart_after_glamsterdam_even_for_an_account_that_refuses_calls(
    tmp_path,
):
    with Glamsterdam(tmp_path) as net:
        chain, payer = Chain.connect(net.url), net.account("payer").address
        net.rpc("anvil_setCode", DELEGATE, "0x5f5ffd")
        net.rpc("anvil_setCode", payer, "0xef0100" + DELEGATE[2:])
        tariff = Meter(chain, payer).read(chain.block())

    assert 102_920 <= tariff.gas(fees.FRESH_SLOT) <= 103_500
    assert tariff.gas(fees.CHANGED_SLOT) == 5_000


def test_the_operator_fee_is_in_a_cost_and_in_a_receipt(bare_net):
    with Proxy(bare_net.url) as proxy:
        profiles.op_stack_fees(proxy)
        wallet = Wallet(Chain.connect(proxy.url), bare_net.account("payer").key, 0.1)
        tariff = wallet.meter.read(wallet.chain.block())
        before = bare_net.balance(wallet.address)
        receipt = wallet.transact(Call(wallet.address))

    operator = profiles.OPERATOR_FEE + 21_000 * profiles.OPERATOR_SCALAR * 100
    assert tariff.extra_fee(fees.Work(transactions=1)) == operator
    assert (
        receipt.cost
        == before - bare_net.balance(wallet.address) + operator + profiles.L1_FEE_A_BYTE
    )
