"""Ways to break the coordinator, and what it shares with a panel."""

from benchmarks.mutation.mutant import Mutant, Target

COORDINATOR = [
    Mutant("deliver takes no lock", "@nonreentrant\ndef deliver(", "def deliver("),
    Mutant("nor does its other form", "@nonreentrant\ndef deliverWhat", "def deliverWhat"),
    Mutant("void round delivered", "assert r.status <= PENALTY", "assert r.status != FAILURE"),
    Mutant("witness ignored", "        r.status = VOID\n", "        r.status = SUCCESS\n"),
    Mutant(
        "leavers delivered", "if entry & rounds.LEFT != 0:", "if entry & rounds.CANCELLED != 0:"
    ),
    Mutant("penalty may be left", "assert r.status >= FAILURE", "assert r.status >= PENALTY"),
    Mutant(
        "retry keeps its flag",
        'has not failed"\n    rounds.flip(round, index, rounds.CALLBACK_FAILED)',
        'has not failed"',
    ),
    Mutant("joins without depth", "unsafe_add(block.timestamp, wait) <=", "block.timestamp <="),
    Mutant(
        "large cover shares", "if unit == shared else pricing.UNITS", "if unit == shared else 1"
    ),
    Mutant("no burn", "256, cover, cover, registration", "256, cover, 0, registration"),
    Mutant("bounty not charged", "reserve - (share + bounty)", "reserve - share"),
    Mutant("void fee refunded", "+ bounty - share)", "+ bounty)"),
    Mutant(
        "damages split evenly",
        "r.damages * units // r.units\n            r.damages",
        "r.damages // r.waiting\n            r.damages",
    ),
    Mutant(
        "earlier withholding forgotten",
        "r.withheld or revealed < registered",
        "revealed < registered",
    ),
    Mutant(
        "quote ignores dearer round",
        "pricing.tolerated(pricing.price(baseFee))",
        "pricing.price(baseFee)",
    ),
    Mutant("carried again at once", "+ 2 * window", "+ window"),
    Mutant("carried again too soon", "pricing.window(r.price, r.unit, 0)", "pricing.revealSeconds"),
    Mutant("failed from a guard", "            callbacks.require_direct_call()\n", ""),
    Mutant("renewed without end", "self.voidRenewals[requestId] += 1", "pass"),
    Mutant("failures count as void", "if status == VOID:", "if status >= FAILURE:"),
    Mutant("least window for all", "pricing.window(price, unit, delay)", "pricing.revealSeconds"),
    Mutant("delay not charged", "pricing.delay(rounds.confirmations(round))", "0"),
    Mutant("delivery never stops", "recipient, True)", "recipient, False)"),
    Mutant("delivers nothing", "index != first and msg.gas", "msg.gas"),
    Mutant("no gas for the end", "2 * (own + pricing.rates.roundGas)", "own"),
]

REQUESTS = [
    Mutant(
        "others' credit spent", "owner != msg.sender and accounts", "owner == self and accounts"
    ),
]

CALLBACKS = [
    Mutant("no 63/64 margin", "unsafe_add(limit, limit // 63)", "limit"),
    Mutant("delegated key trusted", " and not msg.sender.is_contract", ""),
    Mutant("seed without id", "abi_encode(output, id)", "abi_encode(output)"),
]

ROUNDS = [
    Mutant("census stops short", "for _: uint256 in range(5):", "for _: uint256 in range(4):"),
    Mutant("stand-in id accepted", " and self.own_id(round, place - 1, entry) == id", ""),
]

ACCOUNTS = [
    Mutant(
        "request stays pending", "self.words[account] - 1 + amount", "self.words[account] + amount"
    ),
]

PRICING = [
    Mutant("bounty rate uncapped", "* 3 // 2, round_price << 1)", "* 3 // 2, round_price << 9)"),
    Mutant("delay is free", "if delay == 0 and cover", "if cover"),
    Mutant("long window is free", " and cover << 1 <= unsafe_mul(price, least_window_gas)", ""),
    Mutant("window uncapped", "spare), longest)", "spare), longest << 9)"),
    Mutant("window for half the deposit", "unsafe_mul(unit, 2 * UNITS)", "unsafe_mul(unit, UNITS)"),
    Mutant("quote's interest short", "interest * self._longest_lock(delay)", "interest * window"),
]

SUBSCRIPTIONS = [
    Mutant("closed while pending", "if accounts.pending(id) != 0:", "if accounts.pending(id) > 1:"),
]

OWNERS = [
    Mutant("any owner will do", "convert(answer, uint256) == convert(msg.sender, uint256)", "True"),
]

COORDINATOR_TESTS = "tests/contracts/coordinator"

TARGETS = [
    Target("contracts/coordinator.vy", "coordinator", COORDINATOR_TESTS, COORDINATOR),
    Target("contracts/service/requests.vy", "coordinator", COORDINATOR_TESTS, REQUESTS),
    Target("contracts/service/callbacks.vy", "coordinator", COORDINATOR_TESTS, CALLBACKS),
    Target("contracts/coordinator/rounds.vy", "coordinator", COORDINATOR_TESTS, ROUNDS),
    Target("contracts/service/accounts.vy", "coordinator", COORDINATOR_TESTS, ACCOUNTS),
    Target("contracts/coordinator/pricing.vy", "coordinator", COORDINATOR_TESTS, PRICING),
    Target("contracts/service/subscriptions.vy", "coordinator", COORDINATOR_TESTS, SUBSCRIPTIONS),
    Target("contracts/service/owners.vy", "wrapper", "tests/contracts/wrapper", OWNERS),
]
