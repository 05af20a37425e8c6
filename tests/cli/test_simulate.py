import sys

import pytest

from tests.rigs.processes import run_fairbit

VIEWS = [("--trials", 200), ("game", "--rounds", 20), ("crowd", "--trials", 100)]


@pytest.mark.parametrize("view", VIEWS)
def test_each_view_is_seeded_and_plots(tmp_path, view):
    plot = tmp_path / "plot.png"
    first = run_fairbit("simulate", *view, "--json", "--plot", plot).json

    assert plot.read_bytes().startswith(b"\x89PNG")
    assert run_fairbit("simulate", *view, "--json").json == first
    assert run_fairbit("simulate", *view, "--json", "--seed", 2).json != first
    assert "%" in run_fairbit("simulate", *view).out


def test_it_recommends_flags_for_the_pot_and_shows_where_fairbit_loses():
    told = run_fairbit("simulate", "--pot", "3ether", "--blocks", "50%", "--trials", 100).out
    assert "--cover 3ether --burn 3ether --registration 240 --reveal 240" in told
    assert "Fairbit loses" in " ".join(told.split())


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
