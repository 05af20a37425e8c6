import sys

import pytest

from fairbit.chain.fees import Tariff
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import decide
from tests.node.views import offer, view
from tests.rigs.processes import run_fairbit

VIEWS = [("--trials", 200), ("game", "--rounds", 20), ("crowd", "--peers", 20, "--trials", 100)]


@pytest.mark.parametrize("flags", VIEWS)
def test_each_view_is_seeded_and_plots(tmp_path, flags):
    plot = tmp_path / "plot.png"
    first = run_fairbit("simulate", *flags, "--json", "--plot", plot).json

    assert plot.read_bytes().startswith(b"\x89PNG")
    assert run_fairbit("simulate", *flags, "--json").json == first
    assert run_fairbit("simulate", *flags, "--json", "--seed", 2).json != first
    assert "%" in run_fairbit("simulate", *flags).out


def test_it_recommends_flags_for_the_pot_and_shows_where_fairbit_loses():
    told = run_fairbit("simulate", "--pot", "3ether", "--blocks", "50%", "--trials", 100).out
    assert "--cover 3ether --burn 3ether --registration 240 --reveal 3360" in told
    assert "default nodes serve that if each holds 60 ether" in told
    assert "Fairbit loses" in " ".join(told.split())


@pytest.mark.parametrize(
    ("flags", "is_default"),
    [
        (("--pot", "1ether"), True),
        (("--pot", "3.2ether"), True),
        (("--gas-price", "5gwei"), True),
        (("--pot", "1ether", "--block-time", 0.25), True),
        (("--pot", "1ether", "--blocks", "95%"), False),
        ((), False),
    ],
)
def test_a_node_with_what_it_names_joins_what_it_recommends(flags, is_default):
    document = run_fairbit("simulate", *flags, "--trials", 100, "--json").json
    advice, need = document["advice"], document["nodes_need"]
    closes = 1000 + advice["registration"]
    amounts = {name: int(advice[name]) for name in ("cover", "burn")}
    seen = view(
        offers=[offer(**amounts, registration_end=closes, deadline=closes + advice["reveal"])],
        tariff=Tariff(None, int(need["gas_price"])),
        balance=int(need["funds"]),
        block_time=0.25 if "--block-time" in flags else 12,
    )

    assert (need["max_lock"] is None) == bool(decide(seen, Policy()).registrations) == is_default
    assert decide(seen, Policy(max_lock=need["max_lock"] or 3600)).registrations


def test_it_says_when_default_nodes_would_refuse_its_advice():
    told = " ".join(run_fairbit("simulate", "--trials", 100).out.split())
    assert "they serve a pot of up to 3.2" in told
    assert "must hold 200 ether and run with --max-lock 16128" in told


def test_hole_3_waiting_wins_against_peers_and_gains_nothing_against_default_nodes():
    schemes = run_fairbit("simulate", "--peers", 30, "--trials", 100, "--json").json["schemes"]
    gains = {scheme["scheme"]: scheme["exact"] for scheme in schemes}
    assert gains["Fairbit, waits, default nodes"] == gains["Fairbit"]
    assert gains["Fairbit, waits, --peers 30"] == pytest.approx(0.9)


def test_it_takes_a_panels_cover_and_replays_on_both_contracts():
    flags = ("--panel-cover", "2ether", "--tickets", "50%", "--blocks", "0", "--seats", 1)
    document = run_fairbit("simulate", *flags, "--trials", 100, "--replay", 1, "--json").json

    gains = {scheme["scheme"]: scheme["exact"] for scheme in document["schemes"]}
    assert gains["Fairbit panel, full cover"] == pytest.approx(0.25 * (1 - 2.2 / 10))
    assert document["replay"]["matching"] == document["replay"]["panel"]["matching"] == 1


@pytest.mark.parametrize(
    "flags",
    [
        ("--tickets", "10"),
        ("--tickets", "0"),
        ("--blocks", "nan"),
        ("--pot", "0"),
        ("--gas-price", "0"),
        ("--panel-cover", "0"),
        ("--seed", 5, "game"),
        ("--plot", "a.txt"),
    ],
)
def test_bad_input_gets_one_line(flags):
    assert run_fairbit("simulate", *flags).error


def test_without_the_extra_only_plots_are_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run_fairbit("simulate", "--trials", 100).code == 0
    assert "pip install matplotlib" in run_fairbit("simulate", "--plot", tmp_path / "a.png").error
