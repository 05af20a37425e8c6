"""Ways to break the coordinator, and what it shares with a panel."""

from benchmarks.mutation.mutant import Mutant, Target

COORDINATOR = [
    Mutant("deliver takes no lock", "@nonreentrant\ndef deliver(", "def deliver("),
    Mutant("nor does its other form", "@nonreentrant\ndef deliverWhat", "def deliverWhat"),
    Mutant("void round delivered", "(r.status <= PENALTY", "(r.status != FAILURE"),
    Mutant("witness ignored", "        r.status = VOID\n", "        r.status = SUCCESS\n"),
    Mutant(
        "leavers delivered", "if entry & rounds.LEFT != 0:", "if entry & rounds.CANCELLED != 0:"
    ),
    Mutant("penalty may be left", "(r.status >= FAILURE", "(r.status >= PENALTY"),
    Mutant(
        "retry keeps its flag",
        'has not failed")\n    rounds.flip(round, index, rounds.CALLBACK_FAILED)',
        'has not failed")',
    ),
    Mutant("joins without depth", "unsafe_add(block.timestamp, wait) <=", "block.timestamp <="),
    Mutant(
        "large cover shares", "if unit == shared else pricing.UNITS", "if unit == shared else 1"
    ),
    Mutant("no burn", "256, cover, cover, registration", "256, cover, 0, registration"),
    Mutant("bounty not charged", "reserve - payment", "reserve - share"),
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
        "price = max(price, theirs)",
        "pass",
    ),
    Mutant("quote for this block only", "(baseFee) * 9 // 8", "(baseFee)"),
    Mutant("quote for a closed round", "if is_open and theirs", "if theirs"),
    Mutant("carrying renews the month", "    if not r.carried:\n", "    if r.size != 0:\n"),
    Mutant("stranger renews in time", " if how == rounds.CANCELLED else block.timestamp", ""),
    Mutant(
        "second log has no id",
        "    log requests.RequestAccepted(requestId=request_id)\n",
        "",
    ),
    Mutant("carried again at once", "+ 2 * window", "+ window"),
    Mutant("carried again too soon", "pricing.window(r.price, r.unit, 0)", "pricing.revealSeconds"),
    Mutant("failed from a guard", "            callbacks.require_direct_call()\n", ""),
    Mutant("renewed without end", "self.voidRenewals[requestId] += 1", "pass"),
    Mutant("failures count as void", "if status == VOID:", "if status >= FAILURE:"),
    Mutant(
        "least window for all", "pricing.window(r.price, r.unit, delay)", "pricing.revealSeconds"
    ),
    Mutant("delay not charged", "unit, pricing.delay(rounds.confirmations(round))", "unit, 0"),
    Mutant("delivery never stops", "recipient, True)", "recipient, False)"),
    Mutant("delivers nothing", "index != first and msg.gas", "msg.gas"),
    Mutant("no gas for the end", "2 * (own + pricing.rates.roundGas)", "own"),
]

REQUESTS = [
    Mutant("others' credit spent", "n.owner != msg.sender", "n.owner == self"),
    Mutant("change always sent", "elif return_change:", "else:"),
    Mutant("change includes old credit", "else free - n.before)", "else free)"),
    Mutant("signer's old change stays", "free if n.owner == tx.origin else free", "free"),
    Mutant("old id pays", "return subscription, route", "return named, route"),
    Mutant("a key's request abandoned", " and subscriptions.owner_of(account).is_contract", ""),
    Mutant(
        "owner's owner withdraws",
        "subscriptions.require_owner(account)",
        "subscriptions.require_decider(account)",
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
    Mutant("request stays pending", "unsafe_sub(self.words[account], 1)", "self.words[account]"),
    Mutant("change comes with gas", "gas=0, ", ""),
    Mutant(
        "refused change lost",
        "False):\n        self.credit(account, amount)",
        "False):\n        pass",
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

DECIDERS = [
    Mutant("short answer counts", "len(answer) == 32", "len(answer) != 0"),
    Mutant("abandoned early", "timestamp > since", "timestamp >= since"),
]

SUBSCRIPTIONS = [
    Mutant("anyone keeps an id", "owners.speaks_for(consumer)", "consumer != self"),
    Mutant(
        "id kept without consent", "self.allowed_route(subId, consumer)\n    self.kept", "self.kept"
    ),
    Mutant("kept id hides a real one", "if self.all[id].owner != empty(address):", "if id == 0:"),
    Mutant("kept id outlives removal", "    self.allowed_route(kept, msg.sender)\n", ""),
    Mutant("closed while pending", "if accounts.pending(id) != 0:", "if accounts.pending(id) > 1:"),
]

OWNERS = [
    Mutant("any owner will do", "convert(answer, uint256) == convert(msg.sender, uint256)", "True"),
]

COORDINATOR_TESTS = "tests/contracts/coordinator"

TARGETS = [
    Target("contracts/coordinator.vy", "coordinator", COORDINATOR_TESTS, COORDINATOR),
    Target("contracts/service/requests.vy", "coordinator", COORDINATOR_TESTS, REQUESTS),
    Target("contracts/service/owners.vy", "coordinator", COORDINATOR_TESTS, DECIDERS),
    Target("contracts/service/callbacks.vy", "coordinator", COORDINATOR_TESTS, CALLBACKS),
    Target("contracts/coordinator/rounds.vy", "coordinator", COORDINATOR_TESTS, ROUNDS),
    Target("contracts/service/accounts.vy", "coordinator", COORDINATOR_TESTS, ACCOUNTS),
    Target("contracts/coordinator/pricing.vy", "coordinator", COORDINATOR_TESTS, PRICING),
    Target("contracts/service/subscriptions.vy", "coordinator", COORDINATOR_TESTS, SUBSCRIPTIONS),
    Target("contracts/service/owners.vy", "wrapper", "tests/contracts/wrapper", OWNERS),
]
