"""Random histories of overlapping requests, on the contract and on `fairbit.protocol` at once."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from random import Random

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from fairbit.protocol import Status
from tests.contracts.generator.mirror import Mirror
from tests.contracts.generator.moves import Moves
from tests.contracts.puppet import Puppet
from tests.rigs.machines import run_machines

MAX_REQUESTS = 5

MUST_REACH = {
    *("success", "penalty", "failure"),
    *("re-entry accepted", "re-entry refused"),
    *("generator: payment refused", "generator: recipient is zero"),
    *("requestRandomBit", "requestRandomBits", "register", "reveal", "getOutput"),
    *("returnDeposit", "requestReward", "claim"),
    *("skip in registerBatch", "skip in revealBatch", "skip in claimBatch"),
    *("at registrationEnd", "after registrationEnd", "at deadline", "after deadline"),
    "overlap",
}


class GeneratorMachine(RuleBasedStateMachine):
    def __init__(self, generator, accounts, puppets, seen):
        super().__init__()
        self.cleanup = ExitStack()
        self.cleanup.enter_context(generator.evm.rolled_back())
        self.mirror = Mirror(generator, accounts, puppets, seen)
        self.moves = Moves(self.mirror)
        self.checked = None

    def teardown(self):
        self.cleanup.close()

    # There is one rule because Hypothesis switches rules off at random for a whole history, and a
    # request is paid out only if every step is on.
    @rule(entropy=st.integers(0, 2**64))
    def step(self, entropy):
        # Hypothesis likes to repeat a value, which on its own would repeat the move.
        self.moves.random = random = Random(entropy + self.moves.random.getrandbits(64))
        weights = self._weights()
        [move] = random.choices(list(weights), list(weights.values()))
        if move is None:
            self._wait()
            return
        crowd = move in (self.moves.register, self.moves.reveal)
        for _ in range(random.randint(1, 3) if crowd else 1):
            call = move()
            self._prepare_recipient(call, random)
            self._send(call)

    @invariant()
    def contract_matches_model_and_everyone_can_withdraw(self):
        self.mirror.check_balances()
        # `Mirror` replaces the model whenever a call goes through. A revert leaves nothing new.
        state = (self.mirror.model, self.mirror.model.time)
        if self.mirror.model.requests and not self._was_checked(*state):
            self.mirror.check_views(self.moves.actor())
            self.mirror.check_exits()
            self.checked = state

    def _weights(self):
        """Favours the moves that can succeed now. None stands for waiting."""
        moves, requests = self.moves, len(self.mirror.model.requests)
        if requests == 0:
            return {moves.request: 1}
        return {
            moves.request: 0 if requests >= MAX_REQUESTS else 0.7 if self._pending() else 3,
            moves.register: 0.2 + min(len(moves.free_seats()), 5),
            moves.reveal: 0.2 + min(len(moves.due_reveals()), 2),
            moves.claim: 0.2 + min(2 * len(moves.open_claims()), 5),
            moves.collect: 0.2 + min(2 * len(moves.uncollected()), 3),
            None: 4 if self._pending() else 0,
        }

    def _was_checked(self, model, time):
        return self.checked is not None and self.checked[0] is model and self.checked[1] == time

    def _wait(self):
        time = self.moves.next_boundary()
        note(f"time = {time}")
        self.mirror.move_to(time)

    def _prepare_recipient(self, call, random):
        """A contract that is about to be paid may refuse, repeat the call or make another."""
        recipient = call.recipient or call.sender
        if recipient not in self.mirror.puppets:
            return
        refusing = random.random() < 0.25
        self.mirror.set_refusing(recipient, refusing)
        other = random.choice([self.moves.claim, self.moves.collect, self.moves.request])()
        reentry = replace(random.choice([call, other]), sender=recipient)
        note(f"{recipient} refuses ether" if refusing else f"when paid: {reentry}")
        self.mirror.arm(reentry)

    def _send(self, call):
        note(repr(call))
        model = self.mirror.model
        for request in model.requests.values():
            terms = request.terms
            for name, end in (
                ("registrationEnd", terms.registration_end),
                ("deadline", terms.deadline),
            ):
                self.mirror.seen[f"at {name}"] += model.time == end
                self.mirror.seen[f"after {name}"] += model.time == end + 1
        self.mirror.seen["overlap"] += self._pending() > 1
        self.mirror.send(call)

    def _pending(self):
        model = self.mirror.model
        return sum(r.status(model.time) is Status.PENDING for r in model.requests.values())


def test_contract_follows_the_model_and_everyone_can_always_withdraw(evm, generator):
    accounts = [evm.new_account() for _ in range(3)]
    puppets = [Puppet(evm) for _ in range(2)]
    seen = Counter()

    def machine():
        return GeneratorMachine(generator, accounts, puppets, seen)

    run_machines([machine], seen, MUST_REACH, histories=12, steps=45)
