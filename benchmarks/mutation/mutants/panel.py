"""Ways to break the panel."""

from benchmarks.mutation.mutant import Mutant, Target

STAKES = [
    Mutant("old epoch accepted", "epoch == self.members[member].epoch + 1", "epoch != 0"),
    Mutant("chain in use replaced", "q.head >= self.members[member].since", "q.head != 0"),
    Mutant("struck for ever", "q.struck &= ~(1 << member)", "pass"),
    Mutant("leaver not needed", "head < self.members[member].until)", "head == 0)"),
    Mutant(
        "fee eats the cover", "min(2 * terms.fixed.cover, stake)", "min(terms.fixed.cover, stake)"
    ),
    Mutant("no burn", "stake -= 2 * damages", "stake -= damages"),
    Mutant("debt without end", "debt >= terms.fixed.lateFee", "debt > 9 * terms.fixed.lateFee"),
    Mutant("dropped early", "timestamp > short_since +", "timestamp >= short_since +"),
    Mutant("change closes no round", "gate.lineup != before.lineup or ", ""),
    Mutant("shut gate closes no round", " or gate.limit == 0:", ":"),
    Mutant("shortness is free", "self._late_fee(self.members[member].shortSince) if", "0 if"),
    Mutant("late fee rounds down", "late + span - 1) // span", "late) // span"),
]

ROUNDS = [
    Mutant("stuck round joined", "(ahead == 1 and q.since == block.timestamp)", "ahead == 1"),
    Mutant("257 in a round", "q.size == terms.MAX_ROUND or ", ""),
    Mutant("no links to spare", "unsafe_add(q.tail, terms.MAX_ROUND) <=", "q.tail <="),
    Mutant("early demand", "timestamp > q.since +", "timestamp >= q.since +"),
    Mutant(
        "window ends early", "timestamp > self.demanded_at +", "timestamp >= self.demanded_at +"
    ),
    Mutant("late opening counts", "assert not self._is_too_late(),", "assert self.absent == 0,"),
    Mutant("fined for each piece", "        if is_last:\n", "        if is_last or member < 16:\n"),
    Mutant("opened places paid for", "covers[left] - covers[done]", "covers[left]"),
    Mutant("dead round played", "lineup & struck == 0 or terms.is_quorate(roster)", "roster != 0"),
    Mutant("clock not restarted", "        q.since = block.timestamp\n    q.head", "    q.head"),
    Mutant("delivery takes no lock", "q.locked = True", "q.locked = False"),
    Mutant("run crosses rounds", " and index == unsafe_add(play.index, last)", ""),
    Mutant("fixed cost paid again", "q.paidAt != block.timestamp & 65535", "q.paidAt < 65536"),
]

LINKS = [
    Mutant("link ignores member", "secret, link, member, self", "secret, link, member & 0, self"),
    Mutant("link not advanced", "(last << 64) | (word", "(link << 64) | (word"),
    Mutant("new chain loses earnings", "<< 64) | earnings", "<< 64)"),
    Mutant("spill loses earnings", "+= (word & EARNINGS) + amount", "+= amount"),
]

QUEUE = [
    Mutant(
        "ring restarts in use", "w if (w >> 40) & 4095 != 0 else", "w if (w >> 40) & 4095 > 1 else"
    ),
]

GAME = [
    Mutant("absent seats score", "((absent >> odd) | (absent >> even)) & 1", "(absent >> odd) & 1"),
]

TERMS = [
    Mutant("witness ignored", "roster & witness_mask == witness_mask and ", ""),
]

INTAKE = [
    Mutant("surcharge not taken", "reserve + surcharge)", "reserve)"),
    Mutant("surcharge unbounded", "surcharge <= most", "surcharge <= 1000 * most"),
    Mutant("surcharge hides the id", "    log requests.RequestAccepted(requestId=id)\n", ""),
    Mutant("no least cover", "max(cover, terms.least_cover)", "max(cover, 1)"),
]

DELIVERY = [
    Mutant("one pays for all absent", "* tally.popcount(absent)", "* min(absent, 1)"),
    Mutant("withholding forgotten", "withheld or records.load", "withheld and records.load"),
    Mutant("bounty not charged", "    accounts.charge(c.route.account, bounty)\n", ""),
    Mutant(
        "bounty past the reserve", "msg.gas), price), unspent)", "msg.gas), price), unspent << 9)"
    ),
    Mutant("underpaid callback made", "unsafe_mul(price, most_gas) >", "most_gas >"),
    Mutant("turn ignored", "(run.turn % run.seats)", "(run.turn & 0)"),
    Mutant("heavy callback made", "queue.load().tail > place + 1", "queue.load().tail > place + 9"),
    Mutant("failed from a guard", "if not callbacks.is_direct_call():", "if c.gas == 0:"),
    Mutant("spoiler is paid", "start = mark - (before - msg.gas)", "start = mark"),
]

RECOVERY = [
    Mutant("called back from a guard", "        callbacks.require_direct_call()\n", ""),
    Mutant("called back twice", "    records.flip(id, records.SET_ASIDE)\n", ""),
    Mutant("requeued on any roster", "r.survivors & ~queue.gate().lineup == 0", "r.state != 0"),
    Mutant("anyone cancels", "decider(account,", "decider(convert(msg.sender, uint256),"),
]

TARGETS = [
    Target(f"contracts/panel/{module}.vy", "panel", "tests/contracts/panel", mutants)
    for module, mutants in {
        "stakes": STAKES,
        "rounds": ROUNDS,
        "links": LINKS,
        "queue": QUEUE,
        "game": GAME,
        "terms": TERMS,
        "intake": INTAKE,
        "delivery": DELIVERY,
        "recovery": RECOVERY,
    }.items()
]
