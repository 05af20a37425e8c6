"""Each demo's ending is recomputed from the seed that it reports."""

import json
from collections import Counter

from rich.console import Console

from fairbit.cli.main import run
from fairbit.demo.examples import play_example
from fairbit.protocol.sampling import uniform, weighted_choice


def played(name):
    """The demo's document, its seed, and its text on one line."""
    story = play_example(name)
    console = Console(width=1000)
    with console.capture() as capture:
        story.tell(console)
    document = json.loads(json.dumps(story.document()))
    assert document["request"]["status"] == "success"
    return document, int(document["request"]["output"]), capture.get()


def test_the_lottery_pays_the_pot_to_the_ticket_drawn():
    lottery, seed, text = played("lottery")
    tickets = [player["tickets"] for player in lottery["players"]]

    assert lottery["winner"] == lottery["players"][weighted_choice(seed, 0, tickets)]["name"]
    assert int(lottery["paid"]) == sum(tickets) * int(lottery["price"])
    assert f"{lottery['winner']} wins" in text


def test_roulette_pays_the_bets_on_the_pocket_drawn():
    roulette, seed, text = played("roulette")
    pocket, bank = uniform(seed, 0, 37), int(roulette["bank_before"])

    for bet in roulette["bets"]:
        prize = int(bet["stake"]) * 36 // len(bet["pockets"]) if pocket in bet["pockets"] else 0
        assert int(bet["paid"]) == prize
        bank += int(bet["stake"]) - prize
    assert int(roulette["bank_after"]) == bank
    assert f"lands on {pocket} " in text


def test_the_committee_is_drawn_by_stake_and_its_majority_decides():
    dao, seed, text = played("committee")
    members = dao["members"]
    stakes = [int(member["stake"]) for member in members]
    votes = Counter(weighted_choice(seed, index, stakes) for index in range(5))
    passed = sum(member["votes"] for member in members if member["voted"] == "yes") >= 3

    assert [member["votes"] for member in members] == [votes[i] for i in range(len(members))]
    assert (dao["passed"], dao["paid"]) == (passed, dao["grant"] if passed else "0")
    assert ("It passes" if passed else "It fails") in text


def test_the_command_prints_the_leader_election_as_json_under_its_other_name(capsys):
    assert run(["demo", "election", "--json"]) == 0
    election = json.loads(capsys.readouterr().out)
    stakes = [int(staker["stake"]) for staker in election["stakers"]]
    drawn = weighted_choice(int(election["request"]["output"]), 0, stakes)

    assert election["example"] == "leader"
    assert (election["leader"], election["paid"]) == (
        election["stakers"][drawn]["name"],
        str(10**18),
    )


def test_an_unknown_demo_is_answered_with_the_names(capsys):
    assert run(["demo", "poker"]) == 1
    assert capsys.readouterr().err == (
        "error: there is no such demo: choose panel, lottery, roulette, leader or committee\n"
    )
