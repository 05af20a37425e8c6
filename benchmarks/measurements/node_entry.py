"""How often a request gets no honest seat, and what it costs to drive default nodes away."""

from benchmarks.report import Report, table
from fairbit.node.policy import Policy
from fairbit.simulation.crowd import simulate_crowd
from fairbit.simulation.exhaustion import cheapest_exhaustion

TRIALS = 100_000
FUNDS = 10 * 10**18
METHOD = f"""
{TRIALS:,} seeded default requests a row, with three blocks of registration, decided by the node's
own policy. A flood is 100 seats that an attacker takes in the request's own block. Profit is a
seat's expected reward less its gas, as a part of the fee.

The second table is computed from the node's gas model at 1.1 gwei, with nobody batching. A cheat
makes requests that pay for exactly one seat, until default nodes that each hold 10 ether have all
reached `max_daily_loss`.
"""
CASES = (
    *((None, nodes) for nodes in (1, 4, 6, 20)),
    *((20, nodes) for nodes in (1, 4, 10, 20, 40)),
)


def run() -> Report:
    return Report("Who joins a request", METHOD, extras=[_entry(), _exhaustion()])


def _entry() -> str:
    rows = []
    for peers, nodes in CASES:
        calm, flooded = (simulate_crowd(nodes, f, Policy(peers=peers), TRIALS, 1) for f in (0, 100))
        shares = (calm.seat_profit, calm.at_a_loss, calm.unserved, flooded.unserved)
        case = [str(nodes), str(peers or "not set")]
        rows.append([*case, f"{calm.honest_seats:.1f}", *(f"{s:.2%}" for s in shares)])
    header = ["Nodes", "`peers`", "Seats", "Profit a seat", "Requests played at a loss"]
    return table([*header, "No honest seat", "No honest seat in a flood"], rows)


def _exhaustion() -> str:
    rows = []
    for nodes in (1, 2, 4, 10, 20):
        way = cheapest_exhaustion(nodes)
        cost = f"{way.total(FUNDS) / 10**18:.2f} ether"
        rows.append([str(nodes), str(way.fillers), f"{way.requests(FUNDS):,}", cost])
    return table(["Nodes", "Cheat's seats in each request", "Requests", "Cost to the cheat"], rows)
