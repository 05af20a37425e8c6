"""Ways to break the panel, by the module of `contracts/panel/` that each changes."""

from functools import partial

from benchmarks.mutation.mutant import Mutant, Target

# By the part whose copy of the code the named tests run.
in_panel = partial(Mutant, part="panel")
in_annex = partial(Mutant, part="panel_annex")

STAKES = [
    in_annex(
        "old epoch accepted", "epoch == self.members[member].epoch + 1", "epoch != 0", "links"
    ),
    in_annex(
        "chain in use replaced", "head() >= self.members[member].since", "head() != 0", "links"
    ),
    in_annex("forfeited for ever", "forfeited() & ~(1 << member)", "forfeited()", "rosters"),
    in_annex(
        "rejoins its old rounds", "head() >= self.members[member].until", "head() != 0", "rosters"
    ),
    in_annex("leaver not needed", "head() < self.members[member].until", "head() == 0", "rosters"),
    in_annex("forfeited stake held", "seating != FORFEITED and ", "", "demands"),
    in_annex(
        "joins a wei short",
        "stake < self._least_stake():",
        "stake + 1 < self._least_stake():",
        "refusals",
    ),
    in_annex("no burn", "stake -= 2 * damages", "stake -= damages", "demands"),
    in_annex(
        "absence has no late fee",
        "    self._burn_late_fee(member, terms.fixed.lateFee)\n",
        "",
        "demands",
    ),
    in_annex(
        "top-up undoes a forfeit",
        "    self._add(operators.index_of(account), msg.value)\n",
        "    self._add(operators.index_of(account), msg.value)\n    self.forfeited_mask = 0\n",
        "demands",
    ),
    in_annex(
        "review drops early", "queue.tail() >= self._end", "queue.tail() + 1 >= self._end", "links"
    ),
    in_annex("review drops late", "queue.tail() >= self._end", "queue.tail() > self._end", "links"),
    in_annex(
        "review undoes a forfeit",
        "self.members[member].seating == SEATED and queue",
        "queue",
        "links",
    ),
    in_annex(
        "operator takes the stake",
        "index_of(msg.sender)\n    queue.require_unlocked()\n    free",
        "member_or_operator()\n    queue.require_unlocked()\n    free",
        "operators",
    ),
    in_annex(
        "operator names its successor",
        "index_of(msg.sender)\n    queue.require_unlocked()\n    operators",
        "member_or_operator()\n    queue.require_unlocked()\n    operators",
        "operators",
    ),
    in_annex(
        "new operator inherits a chain",
        "SEATED:\n        self._unseat(member, LEFT)",
        "9:\n        self._unseat(member, LEFT)",
        "operators",
    ),
    in_annex(
        "new operator escapes a forfeit",
        "== SEATED:\n        self._unseat(member, LEFT)",
        "!= 0:\n        self._unseat(member, LEFT)",
        "operators",
    ),
    in_panel(
        "halt costs many fees",
        "min(block.timestamp - demanded_at, terms.fixed.window)",
        "block.timestamp - demanded_at",
        "demands",
    ),
    in_panel(
        "late fee rounds down",
        "unsafe_div(scaled - 1, span) + 1",
        "unsafe_div(scaled, span)",
        "demands",
    ),
    in_panel(
        "fee eats the cover",
        "stake < terms.fixed.cover << 1",
        "stake < terms.fixed.cover",
        "demands",
    ),
    in_panel(
        "forfeits at twice the cover",
        "stake < terms.fixed.cover << 1",
        "stake <= terms.fixed.cover << 1",
        "demands",
    ),
    in_panel(
        "dropped at the least stake",
        "elif stake < self._least",
        "elif stake <= self._least",
        "demands",
    ),
    in_panel(
        "seated under the least stake",
        "elif stake < self._least_stake()",
        "elif stake == 0",
        "demands",
    ),
]

OPERATORS = [
    in_annex(
        "anyone accepts",
        'self.named[member] == msg.sender, "not named',
        'member < 16, "not named',
        "operators",
    ),
    in_annex(
        "operator serves two seats", "self.served[msg.sender] == 0,", "member < 16,", "operators"
    ),
    in_annex(
        "member as an operator",
        "terms.index_of(operator) == terms.NOBODY",
        "member < 16",
        "refusals",
    ),
    in_annex(
        "dismissed operator stays", "self.served[self.named[member]] = 0", "pass", "operators"
    ),
    in_annex("another's operator dismissed", "]] == member + 1", "]] != 0", "operators"),
    in_annex(
        "member commits beside its operator",
        "is_free or self.named[member] == msg.sender",
        "member < 16",
        "operators",
    ),
    in_panel("operator earns no bounty", "if served == 0 else", "if served < 99 else", "operators"),
]

ROUNDS = [
    in_annex("early demand", "timestamp > since +", "timestamp >= since +", "demands"),
    in_annex(
        "window ends early",
        "timestamp > self.demanded_at +",
        "timestamp >= self.demanded_at +",
        "demands",
    ),
    in_annex(
        "notice has no grace", "require(self._is_too_late(),", "require(absent != 0,", "demands"
    ),
    in_annex(
        "opened places paid for",
        "start: uint256 = max(self.opened[member], head)",
        "start: uint256 = head",
        "demands",
    ),
    in_panel(
        "notice ends early",
        "timestamp > self.lastNoticeAt +",
        "timestamp >= self.lastNoticeAt +",
        "demands",
    ),
    in_panel("notice outlives its round", "        self.lastNoticeAt = 0\n", "", "demands"),
    in_panel(
        "late opening counts",
        "require(not self._is_too_late(),",
        "require(self.absent == 0,",
        "demands",
    ),
    in_panel(
        "fined for each piece",
        "        if is_last:\n",
        "        if is_last or member < 16:\n",
        "demands",
    ),
    in_panel(
        "dead round played",
        "lineup & forfeited == 0 or terms.is_quorate(roster)",
        "roster != 0",
        "rosters",
    ),
    in_panel(
        "forfeit spares waiting rounds",
        "        queue.set_forfeited(stakes.forfeited_mask)\n",
        "",
        "rosters",
    ),
    in_panel("run crosses rounds", " or not in_round:", ":", "demands"),
    in_panel(
        "absent openings paid for",
        "if b.is_settled:\n                continue",
        "if b.is_settled:\n                b.bytes_read += b.stride\n                continue",
        "prices",
    ),
]

COMMITMENTS = [
    in_panel(
        "commitment ignores member",
        "commitment, member, self",
        "commitment, member & 0, self",
        "links",
    ),
    in_panel(
        "commitment not advanced",
        "(last << COMMITMENT_AT)",
        "(commitment << COMMITMENT_AT)",
        "links",
    ),
    in_annex(
        "new chain loses earnings", "<< COMMITMENT_AT) | earnings", "<< COMMITMENT_AT)", "links"
    ),
    in_panel("spill loses earnings", "+= (word & EARNINGS) + amount", "+= amount", "prices"),
]

QUEUE = [
    in_panel("stuck round joined", "since == block.timestamp", "since != 0", "rosters"),
    in_panel("257 in a round", "size < terms.MAX_ROUND", "size <= terms.MAX_ROUND", "limits"),
    in_panel("round over its cover", "cover <= room", "cover != 0", "rosters"),
    in_panel("chain outrun", "place >= gate >> LIMIT_AT", "place > gate >> LIMIT_AT", "links"),
    in_panel("clock not restarted", " | (block.timestamp << SINCE_AT)", "", "demands"),
    in_panel("delivery takes no lock", "    self.state |= LOCKED\n", "", "callbacks"),
    in_panel("ring restarts in use", "& COUNT != 0 else", "& COUNT > 1 else", "callbacks"),
    in_panel("owners' slots not filled", "            self.owners[slot] = self\n", "", "change"),
    in_annex("change closes no round", "self.state &= ~(COVER << ROOM_AT)", "pass", "rosters"),
]

GAME = [
    in_panel(
        "absent seats score",
        "((absent >> odd) | (absent >> even)) & 1",
        "(absent >> odd) & 1",
        "prices",
    ),
]

TERMS = [in_annex("witness ignored", "roster & witness_mask == witness_mask and ", "", "rosters")]

PRICES = [
    in_panel("surcharge ignores depth", "unsafe_add(terms.fixed.confirmations, 1)", "1", "prices"),
    in_panel("large callback has no margin", "max(gas >> 2, margin)", "margin", "fixed_prices"),
    in_panel(
        "fixed price insures itself",
        "if entry & queue.FIXED_PRICE == 0:",
        "if entry != 0:",
        "fixed_prices",
    ),
]

FUNDS = [
    in_panel(
        "surcharge not taken",
        "due: uint256 = reserve + surcharge",
        "due: uint256 = reserve",
        "prices",
    ),
    in_panel(
        "amount omits the surcharge",
        'reserve, wei needed", due',
        'reserve, wei needed", reserve',
        "prices",
    ),
]

INTAKE = [
    in_panel(
        "surcharge unbounded",
        "MULTIPLE: constant(uint256) = 4",
        "MULTIPLE: constant(uint256) = 4000",
        "prices",
    ),
    in_panel(
        "surcharge hides the id",
        "        log requests.RequestAccepted(requestId=id)\n",
        "",
        "prices",
    ),
    in_panel("no least cover", "max(cover, terms.least_cover)", "max(cover, 1)", "rosters"),
    in_panel(
        "another's credit spent", "(credit if owner == msg.sender else 0)", "credit", "prices"
    ),
    in_panel(
        "credit sent to any owner", "credit != 0 and owner == tx.origin", "credit != 0", "change"
    ),
    in_panel(
        "credit not charged",
        "        accounts.charge(account, unsafe_sub(due, msg.value))\n",
        "",
        "change",
    ),
    in_panel("refused change lost", "funds.add(account, change)", "pass", "change"),
    in_panel(
        "fixed price an eighth short",
        "unsafe_div(price, 9)",
        "unsafe_div(price, 8)",
        "fixed_prices",
    ),
    in_panel(
        "short price not recorded",
        "    queue.entries[slot] = entry | (price << queue.PRICE_AT)\n",
        "",
        "fixed_prices",
    ),
    in_panel(
        "surcharge beyond the most",
        "if most < reserve + surcharge:",
        "if most < reserve:",
        "fixed_prices",
    ),
    in_panel("any request may be huge", "flags == 0 or words", "words", "limits"),
    in_panel("huge with many words", " or words > callbacks.FEW_WORDS", "", "fixed_prices"),
]

PAYMENTS = [
    in_panel(
        "empty account sent change", "owner.codehash == empty(bytes32)", "owner == self", "change"
    ),
    in_panel("change sent with gas", "gas=0,", "gas=9000,", "change"),
]

BILLING = [
    in_panel(
        "bounty past the reserve",
        "msg.gas), price), most)",
        "msg.gas), price), most << 9)",
        "prices",
    ),
    in_panel(
        "bounty not charged",
        "    accounts.words[account] = unsafe_sub(word, unsafe_mul(charge, accounts.ONE_WEI))\n",
        "",
        "prices",
    ),
    in_panel(
        "posts paid first",
        "bounty = self.cost(mark, price, budget)",
        "bounty = self.cost(mark, price, budget - min(posts, budget))",
        "fixed_prices",
    ),
    in_panel(
        "change sent for nothing", "unsafe_add(mark, prices.moreRates.changeGas)", "mark", "change"
    ),
    in_panel("change counted as pending", "is_last and not returns_change", "is_last", "change"),
    in_panel("clearing takes the callback's part", "callback >> 1", "callback", "no_output"),
    in_panel("clearing paid again and again", "most - spent)", "most)", "no_output"),
    in_panel("gas limit not repaid", "if percent == 0:", "if percent < 101:", "prices"),
    in_panel("used gas repaid twice", "unsafe_add(used, own)", "own", "prices"),
]

CALLS = [
    in_panel("callback starved", "if msg.gas <= needed:", "if msg.gas == 0:", "callbacks"),
    in_panel(
        "relay's answer ignored",
        "        entry & queue.FIXED_PRICE == 0 or",
        "        entry != 0 or",
        "fixed_prices",
    ),
    in_annex(
        "relay's later answer ignored",
        "r.entry & queue.FIXED_PRICE == 0 or",
        "r.entry != 0 or",
        "fixed_prices",
    ),
]

RECORDS = [
    in_panel("players not kept", "(r.members << queue.LINEUP_AT) | ", "", "callbacks"),
    in_panel("owner not kept", "self.owners[r.id] = r.account", "pass", "change"),
]

DELIVERY = [
    in_panel("one pays for all absent", "tally.popcount(s.absent)", "1", "properties"),
    in_panel("withholding forgotten", "if r.state == 0 else", "if s.absent == 0 else", "no_output"),
    in_panel(
        "the absent shown as players",
        "roster ^ s.absent_members",
        "0 if roster == s.absent_members else roster",
        "callbacks",
    ),
    in_panel("spent reserve returned", "budget -= records.spent[r.id]", "pass", "no_output"),
    in_panel("underpaid callback made", "& queue.PRICE, 3)", "& queue.PRICE, 4)", "prices"),
    in_panel("turn ignored", "(turn % b.seats)", "(turn & 0)", "properties"),
    in_panel("fixed cost paid again", "if b.index == 0 or", "if b.index < 256 or", "properties"),
    in_panel(
        "heavy callback made",
        "tail() > unsafe_add(place, 1)",
        "tail() > unsafe_add(place, 9)",
        "properties",
    ),
    in_panel(
        "huge callback made",
        "        or gas > requests.MAX_CALLBACK_GAS\n",
        "        or gas > 2 * requests.MAX_CALLBACK_GAS\n",
        "fixed_prices",
    ),
    in_panel(
        "failed from a guard",
        "was_taken or callbacks.is_direct_call()",
        "was_taken or used != 0",
        "deliverers",
    ),
    in_panel("spoiler is paid", "unsafe_sub(mark, used)", "mark", "deliverers"),
]

RECOVERY = [
    in_annex(
        "called back from a guard",
        "require(callbacks.is_direct_call(),",
        "require(id != 0,",
        "deliverers",
    ),
    in_annex("called back twice", "    records.flip(id, records.SET_ASIDE)\n", "", "callbacks"),
    in_annex(
        "spent reserve pays a callback",
        "held + margin - records.spent[id]",
        "held + margin",
        "no_output",
    ),
    in_annex(
        "each call repaid a transaction",
        "if callbacks.is_direct_call() else 0",
        "if msg.gas != 0 else 0",
        "deliverers",
    ),
    in_panel("requeued on any roster", "r.members & ~queue.gate == 0", "r.state != 0", "no_output"),
    in_panel(
        "requeuing not repaid",
        "repay_member(operators.caller(),",
        "repay_member(terms.NOBODY,",
        "no_output",
    ),
    in_panel("anyone cancels", "funds.require_owner(r.account)", "pass", "no_output"),
    in_panel(
        "spent reserve refunded",
        "total(r.entry) - records.spent[r.id]",
        "total(r.entry)",
        "no_output",
    ),
    in_panel("renewal keeps old costs", "    records.spent[r.id] = 0\n", "", "no_output"),
    in_panel("renewal counted as pending", "funds.drop_pending(r.account)  #", "pass  #", "change"),
]

TARGETS = [
    Target(f"contracts/panel/{module}.vy", "panel", "tests/contracts/panel", mutants)
    for module, mutants in {
        "stakes": STAKES,
        "operators": OPERATORS,
        "rounds": ROUNDS,
        "commitments": COMMITMENTS,
        "queue": QUEUE,
        "game": GAME,
        "terms": TERMS,
        "prices": PRICES,
        "funds": FUNDS,
        "intake": INTAKE,
        "payments": PAYMENTS,
        "billing": BILLING,
        "calls": CALLS,
        "records": RECORDS,
        "delivery": DELIVERY,
        "recovery": RECOVERY,
    }.items()
]
