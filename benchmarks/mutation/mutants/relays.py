"""Ways to break the wrapper, the Entropy adapter, and what they share."""

from benchmarks.mutation.mutant import Mutant, Target

RELAY = [
    Mutant("anyone gives words", "msg.sender == coordinator.address", "msg.sender != self"),
    Mutant("stranger renews cheaply", "msg.value >= price", "msg.value >= price // 2"),
    Mutant("stranger takes the last chance", "requested_at + LAST_CHANCE_KEPT", "requested_at"),
    Mutant("stranger picks the roster", "assert not on_panel,", "assert on_panel or not on_panel,"),
    Mutant(
        "stranger refunds",
        'again.\n    """\n    self.require_voice(consumer)',
        'again.\n    """\n    assert recipient == consumer or owners.speaks_for(consumer)',
    ),
    Mutant("credit not deducted", "price - min(credit, price)", "price"),
    Mutant("a price of nothing", "min(credit, price), 1)", "min(credit, price), 0)"),
]

WRAPPER = [Mutant("failure swallowed", 'assert success, "wrapper: callback failed"', "pass")]

DEEP_PRICES = [Mutant("confirmations not priced", "if depth == 0:", "if depth != 201:")]

ENTROPY = [
    Mutant("players spend the credit", "relay.credit(subscription) < kept", "kept == 1"),
    Mutant("number's failure swallowed", 'assert success, "wrapper: callback failed"', "pass"),
    Mutant("answered twice", "the slot.\n    jobs.finish(key)", "the slot."),
    Mutant("contribution unused", "combine(job.contribution,", "combine(empty(bytes32),"),
    Mutant("limit under the default", "max(convert(asked, uint256), least)", "least"),
    Mutant("limit rounded down", "(limit + jobs.GAS_STEP - 1)", "limit"),
    Mutant("fee follows the base fee", "posted.base_fee()", "block.basefee"),
    Mutant("fee follows the credit", "credit if settings & SPENDS_CREDIT != 0 else 0", "credit"),
    Mutant("month not restarted", "job.requestedAt = block.timestamp", "pass"),
    Mutant("price never posted", "    posted.update()\n", ""),
]

JOBS = [
    Mutant("waiting job overwritten", "if earlier & WAITING != 0:", "if earlier == 1:"),
    Mutant("earlier job's provider", "self if word & HAS_PROVIDER == 0", "self if word == 0"),
]

POSTED = [Mutant("price falls at once", "2 * today < self.price", "today < self.price")]

WRAPPER_TESTS, ENTROPY_TESTS = "tests/contracts/wrapper", "tests/contracts/entropy"
LOCK_TESTS = "tests/contracts/coordinator/test_locks.py"

TARGETS = [
    Target("contracts/relay.vy", "wrapper", WRAPPER_TESTS, RELAY),
    Target("contracts/wrapper.vy", "wrapper", WRAPPER_TESTS, WRAPPER),
    Target("contracts/wrapper.vy", "wrapper", LOCK_TESTS, DEEP_PRICES),
    Target("contracts/entropy.vy", "entropy", ENTROPY_TESTS, ENTROPY),
    Target("contracts/entropy/jobs.vy", "entropy", ENTROPY_TESTS, JOBS),
    Target("contracts/entropy/posted.vy", "entropy", ENTROPY_TESTS, POSTED),
]
