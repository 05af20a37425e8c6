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

FIXED_PRICES = [
    Mutant("credit pays a fixed price", "depth, most, method_id", "depth, most << 40, method_id"),
    Mutant("cover not priced", "self.subscriptionOf[consumer], words, gross,", "0, words, gross,"),
    Mutant("refusal cut short", "constant(uint256) = 228", "constant(uint256) = 100"),
]

WRAPPER = [
    Mutant("failure swallowed", 'assert success, "wrapper: callback failed"', "pass"),
    Mutant("panel not told of a failure", "    return success\n", "    return True\n"),
    Mutant("failure not logged", "    if not success:\n", "    if len(randomWords) == 0:\n"),
    Mutant(
        "panel's price follows credit", "if relay.on_panel:", "if relay.on_panel and count == 0:"
    ),
    Mutant("more gas than Chainlink's", "gross > requests.MAX_CALLBACK_GAS", "gross > 2**32"),
    Mutant("refusal swallowed", "raw_revert(answer)", 'raw_revert(b"")'),
]

DEEP_PRICES = [Mutant("confirmations not priced", "if depth == 0:", "if depth != 201:")]

ENTROPY = [
    Mutant("players spend the credit", "relay.credit(subscription) < kept", "kept == 1"),
    Mutant("number's failure swallowed", "return outcome.success", "return True"),
    Mutant("answered twice", "jobs.WAITING if outcome.success else 0", "0"),
    Mutant("failed job ended", "jobs.WAITING if outcome.success else 0", "jobs.WAITING"),
    Mutant("moved job not followed", "jobs.flip(jobs.key_of(id), jobs", "jobs.flip(key, jobs"),
    Mutant("never in progress", "= pyth.IN_PROGRESS", "= pyth.NOT_STARTED"),
    Mutant("block's gas ignored", "block.gaslimit // 16 * 15", "PANEL_MAX_GAS"),
    Mutant("large callback on the coordinator", "if not relay.on_panel or gross", "if gross"),
    Mutant("credit not spent", "most = max(most, self._price(msg.sender, limit))", "pass"),
    Mutant("panel's fee falls late", "PANEL_FALL_PERCENT if relay.on_panel else ", ""),
    Mutant("contribution unused", "combine(job.contribution,", "combine(empty(bytes32),"),
    Mutant("limit under the default", "max(convert(asked, uint256), least)", "least"),
    Mutant("limit rounded down", "(limit + jobs.GAS_STEP - 1)", "limit"),
    Mutant("fee follows the base fee", "posted.enough() - posted.tip", "block.basefee"),
    Mutant("panel's fee follows the base fee", "gross, price - posted.tip", "gross, block.basefee"),
    Mutant(
        "fee follows the credit",
        "if settings & SPENDS_CREDIT != 0:\n        price",
        "if price != 0:\n        price",
    ),
    Mutant("month not restarted", "job.requestedAt = block.timestamp", "pass"),
    Mutant("price never posted", "    posted.update()\n", ""),
]

ENTROPY_PRICES = [
    Mutant("players spend a panel's credit", "most: uint256 = msg.value", "most: uint256 = 2**96"),
    Mutant("surcharge called a short fee", "raw_revert(answer)", "pass"),
    Mutant("fee too low for the posted price", "8 * posted.enough() + 8", "7 * posted.enough()"),
]

LOGS = [
    Mutant(
        "failure logged as a success", "callbackFailed=not outcome.success", "callbackFailed=False"
    ),
    Mutant("reason not logged", "errorCode=answer", 'errorCode=b""'),
]

JOBS = [
    Mutant("moved job not in progress", "|= earlier & IN_PROGRESS", "|= 0"),
    Mutant("waiting job overwritten", "if earlier & WAITING != 0:", "if earlier == 1:"),
    Mutant("earlier job's provider", "self if word & HAS_PROVIDER == 0", "self if word == 0"),
]

POSTED = [Mutant("price falls at once", "fall_percent * self.price", "100 * self.price")]

WRAPPER_TESTS, ENTROPY_TESTS = "tests/contracts/wrapper", "tests/contracts/entropy"
PRICE_TESTS = "tests/contracts/wrapper/test_fixed_prices.py"
LOCK_TESTS = "tests/contracts/coordinator/test_locks.py"

TARGETS = [
    Target("contracts/relay.vy", "wrapper", WRAPPER_TESTS, RELAY),
    Target("contracts/relay.vy", "wrapper", PRICE_TESTS, FIXED_PRICES),
    Target("contracts/wrapper.vy", "wrapper", WRAPPER_TESTS, WRAPPER),
    Target("contracts/wrapper.vy", "wrapper", LOCK_TESTS, DEEP_PRICES),
    Target("contracts/entropy.vy", "entropy", ENTROPY_TESTS, ENTROPY),
    Target("contracts/entropy.vy", "entropy", PRICE_TESTS, ENTROPY_PRICES),
    Target("contracts/entropy/pyth.vy", "entropy", ENTROPY_TESTS, LOGS),
    Target("contracts/entropy/jobs.vy", "entropy", ENTROPY_TESTS, JOBS),
    Target("contracts/entropy/posted.vy", "entropy", ENTROPY_TESTS, POSTED),
]
