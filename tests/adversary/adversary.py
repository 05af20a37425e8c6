"""An attacker that is generated from a seed, and the histories that it plays.

Uniformly random moves almost never keep one thing up for long enough to matter. So the attacker
draws habits, which give each move a chance from never to every block, and keeps them for a while.
"""

from random import Random

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.protocol.panel.terms import FEW_WORDS, HEAVY_GAS
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import BURNER, CHANGE, CREDIT, FIXED_PRICE, PLAIN, STRANGER, TWO_FACED
from tests.adversary.halts import Halts
from tests.adversary.violations import Violation
from tests.rigs.testnet import ETHER

BLOCKS = 60
_MOST_PLACES = 120
_MOST_WAITING = 30
# With more members than this, a history with long rounds takes minutes.
_MOST_FOR_CROWDS = 5
# The properties assume that an honest transaction lands within the grace, which is the
# confirmations and 5 blocks. So in any run of blocks, the attacker may delay them only so many.
_MOST_SETBACK, _SETBACK_RUN = 5, 12

_NEVER, _RARELY, _OFTEN, _ALWAYS = 0, 0.04, 0.3, 1
_SELDOM = (_NEVER, _NEVER, _RARELY)
_SOMETIMES = (_NEVER, _RARELY, _OFTEN)
_ANY = (_NEVER, _NEVER, _RARELY, _OFTEN, _ALWAYS)


def play(seed, version, blocks=BLOCKS, wanted=""):
    """Plays one history, and returns what happened in it. Raises the first `Violation` whose text
    matches the pattern `wanted`."""
    adversary = Adversary(seed, version)
    adversary.arena.judge.wanted = wanted
    try:
        for _ in range(blocks):
            adversary.step()
        adversary.arena.finish()
    except Violation as violation:
        violation.add_note(f"seed {seed}, {adversary.arena.shape}")
        violation.add_note("\n".join(adversary.story[-60:]))
        raise
    return adversary.arena.judge.seen


def _draw_shape(random, version):
    members = random.choice((2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 8, 16))
    # A key is stolen only where that leaves an honest member.
    has_two = members > 2 and random.random() < (0.4 if version.has_operators else 0.2)
    honest = random.sample(range(members), 2 if has_two else 1)
    return Shape(
        members=members,
        honest=tuple(sorted(honest)),
        quorum=random.choice((None, None, members, 1)),
        confirmations=random.choice((3, 3, 3, 3, 1, 0)),
        gas_money=random.choice((100 * ETHER, 100 * ETHER, ETHER // 5)),
        version=version,
        cold_keys=version.has_operators and random.random() < 0.85,
    )


class Adversary:
    def __init__(self, seed, version):
        self._random = Random(seed)
        self.arena = Arena(_draw_shape(self._random, version))
        self._version = version
        self._halts = Halts(self.arena, seed)
        self._pressing = 0
        """For how many more blocks it makes the most of a halt."""
        self.story = []
        self._cheats = self.arena.cheats
        self._leaked = 0
        self._round = None
        self._on_chain = {
            self._request: (_RARELY, _OFTEN),
            self._deliver: (_NEVER, _RARELY, _OFTEN, _ALWAYS, _ALWAYS),
            self._post: _ANY,
            self._demand: _ANY,
            self._settle: _ANY,
            self._join: _ANY,
            self._call_back: _ANY,
            self._requeue: _SOMETIMES,
            self._leave: _SELDOM,
            self._renew: _SELDOM,
            self._keep_least_stake: _SELDOM,
            self._review: _SELDOM,
        }
        self._off_chain = {
            self._reorg: (_NEVER, _RARELY, _RARELY),
            self._restart: _SELDOM,
            self._lose_pool: _SELDOM,
            self._share: (_NEVER, _OFTEN, _ALWAYS, _ALWAYS),
            self._babble: _SOMETIMES,
        }
        if version.has_operators:
            self._on_chain |= {self._name_operator: _SELDOM, self._plunder: _SOMETIMES}
            self._off_chain |= {self._replace_operator: _SELDOM, self._steal: (_NEVER, _RARELY)}
        if not version.has_debts:
            self._on_chain |= {self._shorten_chain: _SELDOM}
        self._change_habits()

    def step(self):
        arena = self.arena
        arena.nodes.work(arena.now + BLOCK_TIME // 2)
        self._watch()
        for move in self._off_chain:
            if self._chance(self._habits[move]):
                self._make(move)
        if has_halted := self._halts.strike():
            self.story.append(f"block {arena.height}: {arena.halts[-1]}")
            self._pressing = arena.terms.grace // BLOCK_TIME + 2
        moves = [move for move in self._on_chain if self._chance(self._habits[move])]
        if not arena.state().in_play:
            moves += [self._request, self._request]
        hold = (self._chance(self._censors) or has_halted) and self._may_set_back(1)
        moves += [] if hold else [arena.include_honest]
        self._random.shuffle(moves)
        if self._pressing:
            self._pressing -= 1
            moves[:0] = self._demand, self._settle
        with arena.block(arena.idle_seconds() if self._chance(0.5) else BLOCK_TIME, hold):
            for move in moves:
                self._make(move)

    def _watch(self):
        """An attacker acts on what it learns: a new round, and above all a new secret, which may
        make it regret the last block."""
        state, leaked = self.arena.state(), len(self.arena.leaks.opened_for)
        if self._chance(0.03):
            self._change_habits()
        if state.round_start != self._round:
            self._round = state.round_start
            self._choose_withholders(self._grudge)
        has_news = bool(self.arena.steps[self.arena.height])
        if leaked > self._leaked and has_news and self._chance(self._regret):
            self._make(self._reorg)
        self._leaked = leaked

    def _change_habits(self):
        pick = self._random.choice
        moves = self._on_chain | self._off_chain
        self._habits = {move: pick(chances) for move, chances in moves.items()}
        self._piece, self._opening = pick((1, 1, 1, 2, 256)), pick((1, 2, 256, 256, 256))
        self._crowds = pick((_NEVER, _RARELY, _OFTEN))
        self._censors, self._regret = pick(_SOMETIMES), pick((_NEVER, _OFTEN, _ALWAYS))
        self._grudge = pick(_SOMETIMES)
        self.arena.bus_works = self._chance(0.8)

    def _choose_withholders(self, chance):
        cheats = self._cheats.members
        count = self._random.choice((1, 1, len(cheats))) if self._chance(chance) else 0
        self._withholders = set(self._random.sample(cheats, count))

    def _make(self, move):
        self.story.append(f"block {self.arena.height}: {move.__name__.strip('_')}")
        move()

    def _reorg(self):
        """It may come with whatever else would make the chain take another course."""
        arena, random = self.arena, self._random
        depth = random.choice((1, random.randint(1, 3)))
        if depth <= arena.height - arena.final and self._may_set_back(depth + 1):
            arena.reorg(depth)
            arena.judge.seen["reorg"] += 1
            self._round = arena.state().round_start
            self._choose_withholders(0.7)
            for move in (self._lose_pool, self._restart):
                if self._chance(0.7):
                    self._make(move)

    def _restart(self):
        if self._may_set_back(1):
            self.arena.judge.seen["restart"] += 1
            self.arena.restart(self._random.choice(self.arena.honest))

    def _lose_pool(self):
        if self._may_set_back(2):
            self.arena.lose_pool()

    def _share(self):
        self._cheats.share(set(self._cheats.members) - self._withholders, self._opening)

    def _babble(self):
        state, member = self.arena.state(), self._any_member()
        self.arena.nodes.tell(bytes([member]) + state.link_of(member) + self._random.randbytes(56))

    def _request(self):
        state, pick = self.arena.state(), self._random.choice
        if state.tail > _MOST_PLACES or state.tail - state.head > _MOST_WAITING or state.rounds > 3:
            return
        is_crowd = self._chance(self._crowds) and self.arena.shape.members <= _MOST_FOR_CROWDS
        count = 24 if is_crowd else pick((1, 1, 1, 1, 2, 3, 6))
        cover = pick((0, COVER // 2 + 1, COVER, COVER)) if count < 3 else 0
        consumer, gas = pick(((PLAIN, 0), (PLAIN, 100_000), (BURNER, 50_000), (TWO_FACED, 1)))
        gas = HEAVY_GAS if consumer == TWO_FACED else gas
        words = FEW_WORDS + 1 if count < 24 and self._chance(0.15) else 1
        way = pick((CREDIT, CHANGE, FIXED_PRICE)) if self._version.has_more_rates else CREDIT
        self._cheats.request(count, cover, gas, words, consumer, way)

    def _deliver(self):
        state = self.arena.state()
        if state.absent or not self._withholders & set(state.awaited):
            self._cheats.deliver(self._any_sender(), self._piece)

    def _post(self):
        if (member := self._any_member()) not in self._withholders:
            self._cheats.post(member, self._opening)

    def _demand(self):
        state = self.arena.state()
        if state.roster and not state.demanded_at and self.arena.now > state.overdue_after:
            self._cheats.call(STRANGER, "demand")

    def _settle(self):
        state = self.arena.state()
        if state.demanded_at and not state.absent and self.arena.now > state.deadline:
            self._cheats.call(STRANGER, "settle")

    def _join(self):
        state = self.arena.state()
        for member in self._cheats.members:
            if state.head >= max(state.seats[member].until, state.seats[member].since):
                self._cheats.join(member, spare=self._random.choice((0, ETHER)))

    def _leave(self):
        self._cheats.call(self._any_cheat(), "leave")

    def _renew(self):
        self._cheats.renew(self._any_cheat())

    def _shorten_chain(self):
        self._cheats.renew(self._any_cheat(), links=self._random.choice((1, 2, 5)))

    def _name_operator(self):
        """Nobody, a key of its own, or one that an honest node has or will have."""
        pick, owner = self._random.choice, self.arena.owners[self._random.choice(self.arena.honest)]
        keys = ZERO_ADDRESS, pick(self._cheats.operators), owner.key.address, owner.next_key.address
        self._cheats.name_operator(self._any_cheat(), pick(keys))

    def _replace_operator(self):
        """An honest member does, at a time that the attacker chooses."""
        owner = self.arena.owners[self._random.choice(self.arena.honest)]
        if not owner.is_changing:
            forced = self._chance(0.5)
            self.arena.judge.seen["forced replacement" if forced else "replacement"] += 1
            owner.replace_operator(forced)

    def _steal(self):
        """Or, once it has, the robbed member finds out."""
        arena = self.arena
        owner = arena.owners[member := self._random.choice(arena.robbed or arena.honest)]
        if arena.robbed and owner.key is not None:
            owner.dismiss_operator()
        elif len(arena.honest) > 1 and arena.shape.has_operators and owner.is_settled:
            arena.steal_operator_key(member, stops_node=self._chance(0.5))

    def _plunder(self):
        """With a stolen key, whether or not that has been dismissed."""
        for member in self.arena.robbed:
            thief = self._cheats.best_key(member)
            self._cheats.call(thief, "withdrawEarnings", thief)
            self._cheats.call(thief, "withdrawStake", 1, thief)
            self._cheats.name_operator(member)
            self._withholders.add(member)

    def _keep_least_stake(self):
        self._cheats.keep_least_stake(self._any_cheat())

    def _review(self):
        self._cheats.call(STRANGER, "review")

    def _call_back(self):
        if waiting := sorted(self.arena.judge.set_aside)[: min(self._piece, 4)]:
            self._cheats.call(self._any_sender(), "callBackBatch", waiting, gas=5_000_000)

    def _requeue(self):
        if (head := self.arena.state().head) > 1:
            self._cheats.call(STRANGER, "requeue", self._random.randrange(max(head - 4, 1), head))

    def _may_set_back(self, blocks):
        since = self.arena.height - _SETBACK_RUN
        return blocks + sum(n for at, n in self.arena.setbacks if at >= since) <= _MOST_SETBACK

    def _any_member(self):
        return self._random.randrange(self.arena.shape.members)

    def _any_cheat(self):
        return self._random.choice(self._cheats.members)

    def _any_sender(self):
        return self._random.choice((self._any_cheat(), STRANGER))

    def _chance(self, probability):
        return self._random.random() < probability
