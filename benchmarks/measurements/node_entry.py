"""How often a request gets no honest seat."""

from benchmarks.report import Report, table
from fairbit.node.policy import Policy
from fairbit.simulation.crowd import simulate_crowd

TRIALS = 100_000
METHOD = f"""
{TRIALS:,} seeded default requests a row, with three blocks of registration, decided by the node's
own policy. A flood is 100 seats that an attacker takes in the request's own block. Profit is a
seat's expected reward less its gas, as a part of the fee.
"""
CASES = ((20, 20), (20, 10), (20, 4), (20, 1), (20, 40), (4, 4))


def run() -> Report:
    rows = []
    for peers, nodes in CASES:
        calm, flooded = (simulate_crowd(nodes, f, Policy(peers=peers), TRIALS, 1) for f in (0, 100))
        shares = (calm.seat_profit, calm.at_a_loss, calm.unserved, flooded.unserved)
        rows.append(
            [str(nodes), str(peers), f"{calm.honest_seats:.1f}", *(f"{s:.2%}" for s in shares)]
        )
    header = ["Nodes", "`peers`", "Seats", "Profit a seat", "Requests played at a loss"]
    header += ["No honest seat", "No honest seat in a flood"]
    return Report("Who joins a request", METHOD, extras=[table(header, rows)])
