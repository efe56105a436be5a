"""The commands, as a user or a script sees them."""

import json
import os
import shlex
import subprocess
import sys
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from ecocomp.census._reading import DECIMALS, LAYOUTS, SEPARATORS, Reading
from ecocomp.cli import _fit, _input, main
from ecocomp.inference import MODELS, neutrality

DATA = Path(__file__).parents[2] / "data"
NAMES = ["007", "Poa annua", "=1+1", "榕树", "Inga"]
SITES = np.array([[52, 61, 48, 66], [30, 9, 37, 10], [18, 30, 15, 24], [9, 2, 5, 1], [0, 1, 0, 0]])


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(DATA)
    pd.DataFrame(SITES, pd.Index(NAMES, name="species"), list("ABCD")).to_csv("sites.csv")
    pd.DataFrame({"species": [*NAMES[:4], "Zea"], "n": [100, 400, 400, 60, 40]}).to_csv("pool.csv")

    def run(command):
        return main(shlex.split(command)), *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_holds_the_published_fits_and_nothing_else(run):
    status, out, err = run(
        "fit data/bci.csv --model logseries --model Etienne --model ewens --json"
    )
    result = strict(out)
    logseries, etienne, ewens = result["fits"].values()
    assert (status, result["species"], result["individuals"]) == (0, 225, 21457)
    assert logseries["parameters"]["alpha"] == pytest.approx(35.05477, abs=1e-5)
    assert etienne["loglik"] == pytest.approx(-308.72541, abs=1e-5)
    assert etienne["other_maxima"][0]["parameters"]["theta"] == pytest.approx(241.95, abs=0.01)
    # Each kind has its own best model.
    assert logseries["delta_aic"] == etienne["delta_aic"] == 0
    assert ewens["delta_aic"] == pytest.approx(2 * (318.84865 - 308.72541) - 2, abs=1e-3)
    assert "species in 'species'; counts in 'abundance'" in err


def test_the_table_ranks_within_each_kind(run):
    _, out, _ = run("fit data/bci.csv --model ewens --model yule --model etienne --model logseries")
    order = ["each species", "logseries ", "yule ", "whole sample", "etienne ", "ewens "]
    assert sorted(order, key=out.index) == order
    assert "etienne has a second, lower maximum at theta 241.9, m 0.00295" in out


def test_a_model_with_no_estimate_says_so_and_the_rest_go_on(run):
    Path("ones.txt").write_text("1,1,1")
    status, out, _ = run("fit ones.txt")
    assert status == 0
    assert "logseries was not fitted: no finite estimate" in out
    assert list(strict(run("fit ones.txt --json")[1])["not_fitted"]) == list(MODELS)


def test_a_table_that_looks_cut_off_is_told_how_to_be_fitted(run):
    command = "fit data/corbet_butterflies_1to24.csv --model logseries --model ewens --json"
    _, out, err = run(command)
    assert "--truncated-at 24" in err
    assert "--truncated-at 24" in strict(out)["notes"][0]
    _, out, err = run(f"{command} --truncated-at 24")
    assert "cut off" not in err
    assert "truncated" in strict(out)["not_fitted"]["ewens"]
    alpha = strict(out)["fits"]["logseries"]["parameters"]["alpha"]
    assert alpha == pytest.approx(501 / np.sum(1 / np.arange(1, 25)), rel=1e-4)


def test_an_open_class_is_counted_and_drawn(run):
    command = "fit data/corbet_butterflies_1to24.csv --model logseries --censored 24 119"
    _, out, err = run(f"{command} --json --plot fits.svg")
    result = strict(out)
    assert (result["species"], result["censored"]) == (620, [24, 119])
    assert result["fits"]["logseries"]["loglik"] == pytest.approx(-1669.94, abs=0.005)
    assert "cut off" not in err
    assert "<!-- 25+ -->" in Path("fits.svg").read_text(encoding="utf-8")


def test_a_filtered_census_is_told_how_to_be_fitted(run):
    pd.read_csv("data/bci.csv").query("abundance > 1").to_csv("filtered.csv", index=False)
    command = "fit filtered.csv --model logseries --json"
    assert "look filtered out" in (err := run(command)[2])
    assert "--min-count 2" in err
    _, out, err = run(f"{command} --min-count 2")
    assert "filtered out" not in err
    assert strict(out)["fits"]["logseries"]["parameters"]["alpha"] == pytest.approx(38.70, abs=0.01)


def test_a_limit_of_the_power_law_is_valid_json_and_is_named(run):
    found = strict(run("fit data/bci.csv --model power-law --json")[1])["fits"]["power-law"]
    assert found["parameters"] == {"alpha": 0, "beta": None}
    assert "an exponential history" in found["notes"][0]


def test_sites_are_summed_chosen_or_fitted_alone(run):
    def fitted(flags, file="sites.csv"):
        return strict(run(f"fit {file} --model logseries --json {flags}")[1])

    assert fitted("")["individuals"] == SITES.sum()
    assert fitted("--site a --site D")["individuals"] == SITES[:, [0, 3]].sum()
    alone = fitted("--by-site")["sites"]
    assert [site["individuals"] for site in alone.values()] == SITES.sum(axis=0).tolist()
    assert alone["B"] == fitted("--site B")
    Path("unnamed.csv").write_text("plot,abundance\nA,40\nA,42\nB,0\n")
    first, empty = fitted("", "unnamed.csv")["sites"].values()
    assert first["fits"]["logseries"]["parameters"]["alpha"] == pytest.approx(0.369994, abs=1e-6)
    assert empty["not_fitted"] == {"logseries": "there are no individuals"}


def test_the_bootstrap_rejects_a_wrong_model_and_follows_its_seed(run):
    command = "fit data/bci.csv --model yule --bootstrap 19"
    _, out, err = run(command)
    assert next(line for line in out.splitlines() if line.startswith("yule")).endswith(" 0.05")
    assert "Bootstrap of yule: 19/19" in err
    command = "fit sites.csv --model ewens --bootstrap 19 --json --seed"
    p = [strict(run(f"{command} {n}")[1])["fits"]["ewens"]["bootstrap"]["p"] for n in (1, 1, 2, 3)]
    assert p[0] == p[1]
    assert len(set(p)) > 1


def test_a_plot_has_both_panels_and_keeps_a_name_as_text(run):
    Path("odd.csv").write_text("species,$\\bad{$ <b>榕,B\nA,9,3\nC,2,1\nD,1,1\n", encoding="utf-8")
    assert run("fit odd.csv --by-site --model logseries --plot new/fits.svg")[0] == 0
    ElementTree.parse("new/fits.svg")
    picture = Path("new/fits.svg").read_text(encoding="utf-8")
    assert (picture.count("octave of abundance"), picture.count("<!-- rank")) == (2, 2)
    assert "$\\bad{$ &lt;b&gt;榕" in picture


def test_a_plot_is_the_same_whatever_the_users_matplotlibrc(run):
    Path("matplotlibrc").write_text(
        "text.usetex: True\nfigure.facecolor: black\naxes.facecolor: black\n"
        "savefig.facecolor: black\naxes.prop_cycle: cycler(color=['k'])\nfont.size: 40\n"
    )
    assert run("fit sites.csv --model logseries --plot plain.svg")[0] == 0
    with mpl.rc_context(fname="matplotlibrc"):
        assert run("fit sites.csv --model logseries --plot hostile.svg")[0] == 0
        assert mpl.rcParams["text.usetex"]
    assert Path("hostile.svg").read_bytes() == Path("plain.svg").read_bytes()


def test_a_plot_of_large_counts_spends_its_room_on_them(run, monkeypatch):
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda it, path, **_: (drawn.append(it), path.touch()))
    Path("large.txt").write_text("\n".join(str(10**6 * n) for n in (9, 5, 4, 2, 1)))
    assert run("fit large.txt --model logseries --plot fits.png")[0] == 0
    left, right = drawn[0].axes
    assert left.get_xlim()[0] > 17
    assert right.get_ylim()[0] > 1e5
    drawn[0].draw_without_rendering()
    assert not right.get_legend().get_window_extent().overlaps(right.bbox)


def test_an_interrupted_plot_leaves_the_old_one(run, monkeypatch):
    def interrupted(_, path, **__):
        path.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Figure, "savefig", interrupted)
    Path("fits.png").write_text("old")
    status, _, err = run("fit sites.csv --model yule --plot fits.png")
    assert (status, err.splitlines()[-1]) == (130, "ecocomp: interrupted")
    assert [path.read_text() for path in Path().glob("*.png")] == ["old"]


def test_a_plot_never_replaces_the_census(run):
    Path("census.png").write_text("5\n3\n")
    status, _, err = run("fit census.png --plot ./census.png")
    assert (status, Path("census.png").read_text()) == (1, "5\n3\n")
    assert "the census itself" in err


def test_neutrality_gives_the_test_of_the_aligned_tables(run):
    status, out, err = run("neutrality sites.csv --pool pool.csv --seed 3 --json")
    result = strict(out)
    direct = neutrality([*SITES, [0] * 4], pool=[100, 400, 400, 60, 0, 40])
    assert (status, result["m"]) == (0, direct.m)
    assert [row["name"] for row in result["species"]] == [*NAMES, "Zea"]
    assert [row["q"] for row in result["species"]] == [test.q for test in direct.species]
    assert result["species"][0]["interval"][0] > 1
    assert result["species"][4] == {
        **dict.fromkeys(["group", "w", "p", "q", "adjusted_p"]),
        "name": "Inga",
        "interval": [None, None],
        "reason": "absent from the pool",
    }
    assert "Testing species: 0/6" in err
    assert "Testing species: 6/6" in err


def test_the_table_of_groups_lines_up_and_says_what_it_assumes(run):
    Path("groups.csv").write_text("site,soil,slope\nA,wet,up\nB,dry,up\nC,wet,down\nD,dry,down\n")
    status, out, _ = run("neutrality sites.csv --groups groups.csv --group-column slope")
    assert status == 0
    assert all(f"\n{start}       down " in out for start in ("007 ", "=1+1", "榕树"))
    assert "does not prove a difference in fitness" in " ".join(out.split())


def test_one_site_cannot_be_tested(run):
    status, out, _ = run("neutrality data/bci.csv --pool data/bci.csv")
    assert status == 0
    assert "No species can be tested: m cannot be told from w" in out


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "COMMAND"),
        ("fit nowhere.csv", 1, "nowhere.csv: No such file"),
        ("fit data", 1, "data: Is a directory"),
        ("fit sites.csv --model zipf", 2, "logseries"),
        ("fit sites.csv --bootstrap 0", 2, "'0' is not a whole number from 1"),
        ("fit sites.csv --seed -1", 2, "'-1' is not a whole number from 0"),
        ("fit sites.csv --skip-row last", 2, "'last' is not a row"),
        ("fit sites.csv --site Z", 1, "no site 'Z': the census has 'A'"),
        ("fit data/bci.csv --by-site", 1, "needs a file with sites"),
        ("fit data/bci.csv --truncated-at 24", 1, "1,717 is above --truncated-at 24"),
        ("fit data/bci.csv --censored 24 119", 1, "1,717 is above the 24 of --censored"),
        ("fit sites.csv --censored 999 5 --by-site", 1, "Choose a --site"),
        ("fit sites.csv --censored 999 5 --truncated-at 999", 1, "drop --truncated-at"),
        ("fit sites.csv --plot fits.txt", 1, "ending in .png"),
        ("fit sites.csv --plot pool.csv/fits.png", 1, "not a writable folder"),
        ("fit data/bci_habitats.csv --json", 1, "--count-column"),
        ("neutrality sites.csv", 2, "--pool --groups is required"),
        ("neutrality sites.csv --pool pool.csv --pool-count-column z", 1, "pool.csv: it has no"),
        ("neutrality data/bci.csv --groups pool.csv", 1, "no named sites"),
    ],
)
def test_a_mistake_gets_a_message_and_no_output(run, command, status, message):
    result = run(command)
    assert result[:2] == (status, "")
    assert message in result[2]


@pytest.mark.parametrize(
    ("flags", "heading"),
    [
        ("--censored 9 4", "9 species, 17 individuals besides those of the 4 species above 9"),
        ("--truncated-at 9", "5 species, 17 individuals, truncated at 9"),
        ("--min-count 2", "3 species, 15 individuals, in counts of 2 or more"),
    ],
)
def test_the_heading_says_what_an_incomplete_census_lacks(run, flags, heading):
    Path("few.csv").write_text("count\n9\n4\n2\n1\n1\n")
    assert run(f"fit few.csv --model logseries {flags}")[1].split("\n")[1] == heading


def test_the_flags_are_those_of_the_library():
    flags = _input._FLAGS
    options = {option.name.replace("_", "-") for option in fields(Reading) if option.init}
    assert {*flags, "group-column"} == options
    assert _fit._MODELS == MODELS
    for flag, known in ("layout", LAYOUTS), ("separator", SEPARATORS), ("decimal", DECIMALS):
        assert set(flags[flag]["choices"]) == set(known)


@pytest.mark.integration
def test_help_and_version_import_no_mathematics():
    script = (
        "import sys; from ecocomp.cli import main\n"
        "for words in '--version', '--help', 'fit -h', 'neutrality -h': main(words.split())\n"
        "sys.exit('numpy' in sys.modules)"
    )
    out = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert out.startswith(f"ecocomp {version('ecocomp')}\n")
    assert all(word in out for word in ("reproduce", "--truncated-at", "--pool-sheet", "200 MB"))


@pytest.mark.integration
def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ecocomp", "--version"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
