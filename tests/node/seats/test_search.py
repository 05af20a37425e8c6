from dataclasses import replace

from fairbit.bindings.generator import MAX_SCAN, MAX_SNAPSHOT
from fairbit.node.seats.search import Search
from tests.node.views import CLIENT, offer, seat, view

MAX_LOCK = 3600


class History:
    """A generator that has had one request a second."""

    def __init__(self, count, seats=()):
        self.count, self.seats, self.calls = count, set(seats), 0
        self.search = Search(self, CLIENT, MAX_LOCK, 12)
        self.grow(0)

    def grow(self, requests):
        self.count += requests
        self.head = replace(view().moment.head, timestamp=self.count)
        self.search.note_count(self.count, self.head, read_new=True)

    def read(self, function, participant, first, count, block):
        self.calls += 1
        return sorted(id for id in self.seats if first <= id < first + count)

    def snapshot(self, participant, ids, block):
        self.calls += 1
        made = {id: (seat if id in self.seats else offer)(id, requested_at=id) for id in ids}
        return self.count, made

    def search_once(self):
        return [position.id for position in self.search.next_page(self.head)]

    def search_while_urgent(self):
        found = []
        while self.search.has_urgent_work:
            found += self.search_once()
        return found


def test_a_long_history_adds_nothing_to_the_search_for_live_seats():
    history = History(100_000, seats=[5, 100_000 - MAX_LOCK, 99_999])

    assert history.search_once() == [99_999]
    assert not history.search.knows_exposure
    assert history.search_once() == [100_000 - MAX_LOCK]
    assert history.search.knows_exposure
    assert history.calls == 4


def test_an_old_claim_is_swept_up_in_the_background_and_then_the_search_rests():
    history = History(100_000, seats=[5])
    urgent = history.search_while_urgent()
    assert len(urgent) < MAX_LOCK + 2 * MAX_SNAPSHOT

    assert [id for _ in range(100_000 // MAX_SCAN) for id in history.search_once()] == [5]

    history.calls = 0
    assert (history.search_once(), history.calls) == ([], 0)


def test_a_flood_is_read_once_and_what_is_newest_comes_first():
    history = History(0)
    history.search_while_urgent()
    history.grow(1000)
    first = history.search_once()
    history.grow(1)

    rest = history.search_while_urgent()

    assert (max(first), rest[0]) == (1000, 1001)
    assert sorted(first + rest) == list(range(1, 1002))


def test_after_a_reorg_seats_come_before_recent_requests():
    history = History(100)
    history.search_while_urgent()
    history.seats.add(40)

    history.search.note_reorg(history.head, read_new=True)

    assert history.search_while_urgent() == [40, *range(1, 101)]


def test_a_seat_that_appears_behind_a_running_sweep_is_found_by_another():
    history = History(3000)
    history.search_once()
    history.seats.add(2999)

    history.search.sweep_again()

    assert [history.search_once(), history.search_once()] == [[], [2999]]
