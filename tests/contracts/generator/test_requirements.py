"""The requirements of section VI of the paper, in its order and under its letters."""

from fractions import Fraction
from itertools import product

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.protocol import Status
from tests.contracts.evm import refused
from tests.contracts.scenario import (
    COVER,
    DEPOSIT,
    FEE,
    MIN_REGISTRATION,
    MIN_REVEAL,
    Scenario,
)

EIP_170_CODE_LIMIT = 24_576


def test_functional_a_it_is_a_contract_that_mainnet_would_accept(evm, generator):
    code = evm.env.get_code(generator.address)
    assert code.startswith(load_artifact("generator").runtime_code)
    assert len(code) <= EIP_170_CODE_LIMIT


def test_functional_b_a_contract_requests_a_bit_with_a_fee_a_deadline_and_a_value(
    evm, generator, puppet
):
    now, deadline = evm.time, evm.time + 500
    id = puppet.call(generator, "requestRandomBit", deadline, COVER, value=FEE)
    terms = (puppet.address, 1, FEE, COVER, 0, now, now + MIN_REGISTRATION, deadline)
    assert generator.getRequest(id).terms == terms

    Scenario.adopt(generator, id).play(1, 0)
    assert puppet.call(generator, "getOutput", id) == (Status.SUCCESS, 1, 0)


def test_functional_c_it_does_not_rely_on_the_client(evm, generator, scenario):
    participants = scenario.play(0b0110, 0b0011)
    assert scenario.result() == (Status.SUCCESS, 0b0101, 2, 2)
    assert all(scenario.claim(each) > DEPOSIT for each in participants)
    assert evm.balance(generator.address) < len(participants)


def test_security_a_i_success_gives_an_output_that_was_unknown_at_the_request(scenario):
    assert scenario.result() == (Status.PENDING, 0, 0, 0)
    first, second = scenario.join(0b1100), scenario.join(0b1010)
    scenario.close_registration()
    scenario.reveal(first)
    assert scenario.result() == (Status.PENDING, 0, 2, 1)
    scenario.reveal(second)
    assert scenario.collect() == (Status.SUCCESS, 0b0110, 0)


def test_security_a_ii_penalty_gives_an_output_and_the_cover_of_each_withheld_reveal(evm, scenario):
    scenario.play(0b1100, 0b1010, withheld=[1, 2, 3])
    assert scenario.collect() == (Status.PENALTY, 0b0110, 3 * COVER)
    assert evm.profit(scenario.client) == 3 * COVER - FEE


def test_security_a_iii_failure_refunds_the_whole_fee(evm, scenario):
    scenario.close_registration()
    assert scenario.collect() == (Status.FAILURE, 0, FEE)
    assert evm.profit(scenario.client) == 0


@pytest.mark.parametrize("others", [(), (0, 0), (3, 3, 3), (1, 2)])
def test_security_b_one_uniform_secret_makes_the_output_uniform(generator, others):
    outputs = []
    for honest in range(4):
        scenario = Scenario.request(generator, bits=2)
        scenario.play(*others, honest)
        outputs.append(scenario.result()[1])
    assert sorted(outputs) == [0, 1, 2, 3]


def test_security_c_anyone_may_join(generator, scenario, puppet):
    contract = scenario.commit(4, puppet.address)
    puppet.call(generator, "register", scenario.id, contract.commitment, value=DEPOSIT)
    accounts = [scenario.join(1), scenario.join(2, scenario.client)]
    scenario.close_registration()
    puppet.call(generator, "reveal", scenario.id, contract.secret, contract.nonce)
    scenario.reveal(*accounts)
    assert scenario.result() == (Status.SUCCESS, 7, 3, 3)


def test_security_d_nothing_that_a_miner_chooses_affects_the_output_or_the_rewards(evm, scenario):
    participants = [scenario.join(secret) for secret in (0x5A, 0x0F, 0x81)]
    scenario.close_registration()
    outcomes = set()
    for choice in range(3):
        with evm.rolled_back():
            evm.time += 17 * choice
            evm.block.block_number += choice
            evm.block.coinbase = bytes([choice]) * 20
            evm.block.prevrandao = bytes([choice]) * 32
            evm.block.prev_hashes = [bytes([choice]) * 32] * 256
            scenario.reveal(*participants[choice:], *participants[:choice])
            outcomes.add((scenario.result(), *map(scenario.claim, participants)))
    [(result, *_)] = outcomes
    assert result == (Status.SUCCESS, 0x5A ^ 0x0F ^ 0x81, 3, 3)


def test_security_e_the_last_revealer_cannot_tamper_with_a_success(generator, scenario):
    honest, last = scenario.join(0b01), scenario.join(0b10)
    scenario.close_registration()
    scenario.reveal(honest)
    with refused("generator: commitment differs"):
        generator.reveal(scenario.id, 0b11, last.nonce, sender=last.address)
    with refused("generator: registration closed"):
        scenario.join(0b11)
    with refused("generator: already revealed"):
        scenario.reveal(honest)
    scenario.reveal(last)
    assert scenario.result() == (Status.SUCCESS, 0b11, 2, 2)


def test_security_f_each_request_has_an_output_of_its_own(evm, generator):
    client = evm.new_account()
    first, second, ignored = (Scenario.request(generator, client=client) for _ in range(3))
    in_first = first.join(0x11)
    in_second = second.join(0x22, in_first.address)
    first.close_registration()
    first.reveal(in_first)
    second.reveal(in_second)
    assert first.collect() == (Status.SUCCESS, 0x11, 0)
    assert second.collect() == (Status.SUCCESS, 0x22, 0)
    assert ignored.collect() == (Status.FAILURE, 0, FEE)


def test_incentive_a_withholding_costs_the_deposit_and_turns_success_into_penalty(
    evm, generator, scenario
):
    _, cheat = scenario.play(1, withheld=[2])
    assert scenario.result() == (Status.PENALTY, 1, 2, 1)
    with refused("generator: deadline passed"):
        scenario.reveal(cheat)
    with refused("generator: not revealed"):
        generator.returnDeposit(scenario.id, sender=cheat.address)
    with refused("generator: not revealed"):
        generator.requestReward(scenario.id, cheat.secret, sender=cheat.address)
    assert evm.profit(cheat.address) == -DEPOSIT


def test_incentive_b_no_coalition_gains_on_uniform_play_and_fixed_play_is_exploited(evm, generator):
    fee = 900
    paid = {}
    for secrets in product((0, 1), repeat=3):
        id = generator.requestRandomBit(evm.time + MIN_REGISTRATION + MIN_REVEAL, 0, value=fee)
        scenario = Scenario.adopt(generator, id)
        paid[secrets] = [scenario.claim(each) for each in scenario.play(*secrets)]

    for coalition in [(0,), (1,), (2,), (0, 1), (0, 2), (1, 2)]:
        for choice in product((0, 1), repeat=len(coalition)):
            takings = [
                sum(rewards[member] for member in coalition)
                for secrets, rewards in paid.items()
                if tuple(secrets[member] for member in coalition) == choice
            ]
            assert Fraction(sum(takings), len(takings)) == Fraction(fee * len(coalition), 3)
    assert paid[0, 1, 0] == [200, 500, 200]
