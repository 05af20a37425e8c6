import pytest

import fairbit
from fairbit import Client, FairbitError, Status
from fairbit.rehearsal import Rehearsal
from tests.rigs.testnet import ETHER


@pytest.fixture(scope="module")
def stage():
    return Rehearsal()


def test_the_public_surface_is_the_released_one():
    assert fairbit.__all__ == [
        *(
            "Client",
            "CoverWarning",
            "Deployment",
            "FairbitError",
            "PanelClient",
            "PanelQuote",
            "PanelResult",
            "Quote",
            "Result",
            "Status",
            "deploy",
        )
    ]


def test_a_default_request_pays_four_nodes_more_than_their_gas(stage):
    id = stage.client.request()
    seen = []
    result = stage.client.wait(id, witness=stage.nodes[0].address, on_progress=seen.append)

    assert (result.status, result.revealed, result.void) == (Status.SUCCESS, 4, False)
    assert seen[0].status is Status.PENDING
    assert seen[-1] == result
    assert stage.client.collect(id) == 0
    with pytest.raises(FairbitError, match="already collected"):
        stage.client.collect(id)
    stage.run_until(lambda: all(node.totals.earned for node in stage.nodes))
    for node in stage.nodes:
        assert node.totals.gas_spent < node.totals.earned < 3 * node.totals.gas_spent


@pytest.mark.parametrize(
    ("given", "cover", "burn"),
    [
        ({"fee": 101}, 51, 51),
        ({"fee": 100, "cover": 500}, 500, 500),
        ({"fee": 100, "cover": 10}, 10, 90),
        ({"fee": 100, "burn": 0}, 100, 0),
        ({"fee": 100, "burn": 900}, 50, 900),
        ({"fee": 100, "cover": 1, "burn": 2}, 1, 2),
    ],
)
def test_the_deposit_defaults_to_at_least_the_fee(stage, given, cover, burn):
    quote = stage.client.quote(**given)
    assert (quote.cover, quote.burn) == (cover, burn)


def test_the_fee_pays_for_locking_a_large_deposit(stage):
    assert stage.client.quote(cover=1000 * ETHER).fee > 2 * stage.client.quote().fee


@pytest.mark.parametrize("given", [{"fee": 0.5}, {"cover": -1}, {"bits": True}, {"fee": 2**96}])
def test_money_is_integers_that_fit(stage, given):
    with pytest.raises(FairbitError):
        stage.client.quote(**given)


def test_a_client_without_a_key_reads_and_can_time_out(stage):
    id = stage.client.request(stage.client.quote(registration=10_000))
    reader = Client(stage.chain, stage.deployment)
    with pytest.raises(FairbitError, match="still pending after 30 s"):
        reader.wait(id, timeout=30)
    with pytest.raises(FairbitError, match="give it a key"):
        reader.request()
