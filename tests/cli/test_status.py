from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.protocol import commitment
from tests.rigs.testnet import ETHER


def test_it_explains_each_phase_of_a_request_that_ends_in_a_penalty(net):
    client = net.client()
    id = client.request(client.quote(bits=8, cover=ETHER, registration=100, reveal=100))
    chain = Chain.connect(net.url)
    generator = GeneratorContract(chain, net.deployment.generator)
    honest, cheat = (Wallet(chain, net.account(name).key, 1) for name in ("honest", "cheat"))
    for wallet in (honest, cheat):
        sealed = commitment(5, bytes(32), wallet.address, id, generator.address, chain.id)
        wallet.transact(generator.prepare("register", id, sealed, value=2 * ETHER))

    def status(*flags):
        return net.run("status", id, "--json", *flags, account=None).json

    assert status()["status"] == "pending"
    assert "registration is open" in status()["reason"]
    net.mine(at=status()["registration_end"] + 1)
    honest.transact(generator.prepare("reveal", id, 5, bytes(32)))
    assert "waiting for 1 of 2 to reveal" in status()["reason"]
    assert status()["output"] is None

    net.mine(at=status()["deadline"] + 1)
    final = status("--witness", honest.address)
    assert (final["status"], final["output"], final["output_hex"]) == ("penalty", "5", "0x05")
    assert (final["payout"], final["collected"]) == (str(ETHER), False)
    void = status("--witness", net.account("absent").address)
    assert (void["status"], void["output"]) == ("void", None)


def test_an_unknown_id_is_an_error(net):
    for id in (0, 1, 2**256):
        assert f"there is no request {id}" in net.run("status", id).error
