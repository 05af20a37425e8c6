from functools import reduce
from operator import xor

from rich.console import Console

from fairbit.demo.examples import play_example
from fairbit.protocol import rewards
from fairbit.protocol.words import request_words
from tests.rigs.processes import run_fairbit


def check_word(request):
    """The contract's word is made of just the secrets that the demo heard on the bus."""
    secrets = [int(m["secret"]) for m in request["members"] if m["secret"] is not None]
    assert [int(request["word"])] == request_words(reduce(xor, secrets), request["id"], 1)


def test_the_demo_plays_all_three_outcomes_and_a_panels_success_by_the_rules():
    document = run_fairbit("demo", "--json").json
    success, penalty, failure = document["requests"]

    assert [r["status"] for r in (success, penalty, failure)] == ["success", "penalty", "failure"]
    for request, revealers in ((success, 4), (penalty, 3)):
        seats = request["participants"]
        secrets = {s["seat"]: int(s["secret"]) for s in seats if s["secret"] is not None}
        paid = {s["seat"]: int(s["reward"]) for s in seats if s["reward"] != "0"}
        assert (len(seats), len(secrets)) == (4, revealers)
        assert paid == rewards(secrets, 256, int(request["fee"]))
    assert success["payout"] == "0"
    assert penalty["payout"] == penalty["cover"]
    assert (failure["payout"], failure["output"]) == (failure["fee"], None)
    assert (document["panel"]["status"], document["panel"]["transactions"]) == ("success", 1)
    check_word(document["panel"])


def test_the_panel_answers_in_one_transaction_and_makes_a_withholder_pay():
    story, console = play_example("panel"), Console(width=1000)
    with console.capture() as capture:
        story.tell(console)
    panel = story.document()
    success, penalty = panel["requests"]

    check_word(success)
    assert (success["status"], success["transactions"], success["damages"]) == ("success", 1, "0")
    assert success["blocks"] == panel["confirmations"] + 1
    # The one who delivered is repaid its gas too. The others earn by their points alone.
    *players, _ = sorted(success["members"], key=lambda member: int(member["earned"]))
    assert len({int(m["earned"]) / (4 * 256 + m["points"]) for m in players}) == 1

    check_word(penalty)
    *honest, cheat = penalty["members"]
    assert (penalty["status"], penalty["damages"]) == ("penalty", penalty["cover"])
    assert {(member["lost"], member["standing"]) for member in honest} == {("0", "seated")}
    assert (cheat["secret"], cheat["earned"], cheat["standing"]) == (None, "0", "forfeited")
    assert int(cheat["lost"]) == 2 * int(penalty["cover"]) + int(panel["late_fee"])
    for told in (f"{success['gas']:,} gas", "paid 0.5 ether", "Another 0.6 ether", "4 forfeits"):
        assert told in capture.get()
