import pytest

from fairbit.artifacts.loader import load_artifact
from tests.contracts.evm import ZERO_ADDRESS, event, refused
from tests.contracts.scenario import BURN, COVER, FEE, MIN_REGISTRATION, MIN_REVEAL, Scenario

LIST, RULES = b"l" * 32, b"r" * 32


class Organiser:
    def __init__(self, draws, generator):
        self.draws, self.generator = draws, generator
        self.address = draws.evm.new_account()

    def request(self, title="Raffle", list_hash=LIST, rules=RULES, witness=ZERO_ADDRESS, fee=FEE):
        terms = (COVER, BURN, MIN_REGISTRATION, MIN_REVEAL)
        self.draws.request(title, list_hash, rules, witness, *terms, sender=self.address, value=fee)
        self.events = self.draws.events()
        return Scenario.adopt(self.generator, self.generator.requestCount())


@pytest.fixture
def draws(evm, generator):
    return evm.deploy(load_artifact("draws"), generator.address)


@pytest.fixture
def organiser(draws, generator):
    return Organiser(draws, generator)


def test_the_list_and_rules_are_recorded_with_the_request(draws, organiser):
    terms = organiser.request().terms

    assert draws.getDraw(1) == (organiser.address, "Raffle", LIST, RULES, ZERO_ADDRESS, 1)
    assert (terms.client, terms.bits, terms.fee) == (draws.address, 256, FEE)
    assert (terms.cover, terms.burn) == (COVER, BURN)
    assert organiser.events == [
        event("DrawRequested", id=1, organiser=organiser.address, attempt=0, generatorId=1)
    ]


@pytest.mark.parametrize("withheld", [(), (5,)])
def test_a_draw_with_a_result_never_gets_another(organiser, withheld):
    scenario = organiser.request()
    with refused("draws: still pending"):
        organiser.request()
    scenario.play(3, withheld=withheld)
    with refused("draws: already drawn"):
        organiser.request()


def test_a_witness_who_registers_and_then_withholds_does_not_void_the_result(evm, organiser):
    witness = evm.new_account()
    scenario = organiser.request(witness=witness)
    scenario.join(9, witness)
    scenario.play(3)
    with refused("draws: already drawn"):
        organiser.request(witness=witness)


def test_only_a_failure_or_an_absent_witness_permits_the_same_draw_again(evm, draws, organiser):
    witness = evm.new_account()
    failed = organiser.request(witness=witness)
    failed.join(9, witness)
    failed.pass_deadline()
    for change, rule in (
        ({"list_hash": RULES}, "list"),
        ({"rules": LIST}, "rules"),
        ({"witness": ZERO_ADDRESS}, "witness"),
    ):
        with refused(f"draws: {rule} differ{'s' * (rule != 'rules')}"):
            organiser.request(**{"witness": witness} | change)
    organiser.request(witness=witness, fee=2 * FEE).play(3)
    last = organiser.request(witness=witness, fee=4 * FEE)
    witnessed = last.join(4, witness)
    last.close_registration()
    last.reveal(witnessed)

    with refused("draws: already drawn"):
        organiser.request(witness=witness)
    assert [draws.attemptOf(1, attempt) for attempt in range(4)] == [1, 2, 3, 0]
    assert draws.drawCount() == 1


def test_titles_belong_to_their_organiser_whose_draws_are_all_listed(draws, generator, organiser):
    rival = Organiser(draws, generator)
    organiser.request()
    rival.request()
    organiser.request("Another")

    assert draws.countBy(organiser.address) == 2
    assert [draws.drawBy(organiser.address, index) for index in (0, 1)] == [1, 3]
    with refused("draws: title is empty"):
        organiser.request("")
    with refused("draws: unknown draw"):
        draws.getDraw(4)


def test_only_the_organiser_collects_and_the_contract_keeps_nothing(evm, draws, organiser):
    organiser.request().play(withheld=(1, 2))
    recipient = evm.new_account()
    with refused("draws: not the organiser"):
        draws.collect(1, 0, recipient, sender=recipient)
    with refused("draws: unknown attempt"):
        draws.collect(1, 1, recipient, sender=organiser.address)

    assert draws.collect(1, 0, recipient, sender=organiser.address) == FEE + 2 * COVER
    assert (evm.profit(recipient), evm.balance(draws.address)) == (FEE + 2 * COVER, 0)


@pytest.mark.parametrize("players", [{"revealed": [3]}, {"withheld": [3]}])
def test_hole_3_a_draw_passes_over_at_most_two_attempts_that_anyone_joined(
    evm, draws, organiser, players
):
    witness = evm.new_account()
    for fee in (FEE, 2 * FEE, 4 * FEE):
        organiser.request(witness=witness, fee=fee).play()
        attempt = organiser.request(witness=witness, fee=fee)
        attempt.play(*players.get("revealed", ()), withheld=players.get("withheld", ()))
        with refused("draws: no attempts left" if fee == 4 * FEE else "draws: fee not doubled"):
            organiser.request(witness=witness, fee=2 * fee - 1)

    with refused("draws: no attempts left"):
        organiser.request(witness=witness, fee=8 * FEE)
    paid = sum(draws.collect(1, n, witness, sender=organiser.address) for n in range(6))
    assert paid == 7 * FEE + (7 * FEE + 3 * COVER if "withheld" in players else 0)


def test_an_empty_attempt_does_not_reset_the_doubled_fee(evm, organiser):
    witness = evm.new_account()
    organiser.request(witness=witness).play(3)
    organiser.request(witness=witness, fee=2 * FEE).play()
    with refused("draws: fee not doubled"):
        organiser.request(witness=witness)
