"""Gas for one dedicated result."""

from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.table import Table, address_of, open_table

METHOD = """
Receipts on anvil at `prague`, for 256 bits with a burn. Every transaction counts: the request,
each participant's registration, reveal and claim, and `getOutput`. The generator's first request,
which fills its counter's slot, is left out.
"""
STEPS = ("request", "register", "reveal", "claim", "getOutput")


def serve(bench: Table, requests: int, participants: int, *, batched: bool) -> dict[str, list[int]]:
    """The gas of each transaction, by step."""
    bench.gas.clear()
    client = address_of("client")
    ids = [bench.request(client) for _ in range(requests)]
    bench.play(ids, participants, batched=batched)
    for id in ids:
        bench.send("getOutput", client, bench.generator.prepare("getOutput", id))
    return dict(bench.gas)


def run() -> Report:
    with open_table() as bench:
        bench.request(address_of("client"))
        singly = serve(bench, 1, 4, batched=False)
        batched = serve(bench, 32, 4, batched=True)
        crowded = serve(bench, 1, 1000, batched=False)
    steps = [
        [f"`{s}`", number(sum(singly[s])), number(sum(batched[s]) // 32), number(max(crowded[s]))]
        for s in STEPS
    ]
    return Report(
        "Gas for a dedicated request",
        METHOD,
        [
            Figure("4 participants, sent singly", sum(map(sum, singly.values())), "gas", 825_000),
            Figure(
                "4 participants, batching 32 requests",
                sum(map(sum, batched.values())) // 32,
                "gas",
                550_000,
            ),
            Figure(
                "1,000 participants, dearest call", max(map(max, crowded.values())), "gas", 150_000
            ),
        ],
        [table(["Step", "Singly, all 4", "Batched, all 4", "Dearest call among 1,000"], steps)],
    )
