import pytest
from eth_utils import keccak

from fairbit.bindings import gas
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain import fees
from fairbit.chain.fees import Meter, Tariff
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.protocol import commitment
from tests.rigs.testnet import ETHER, GWEI, Testnet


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
