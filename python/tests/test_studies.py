"""Studies, scenarios and validation give the command's answers."""

import shlex
import tomllib

import kmac
import pandas
import pytest
from markets import PLANS

from support import kmac as command
from support import kmac_json

pytestmark = pytest.mark.filterwarnings("ignore::kmac.KmacWarning")

LAUNCH = PLANS.directory / "launch.toml"


@pytest.mark.parametrize("is_remote", [False, True])
@pytest.mark.parametrize(
    ("question", "flags", "keywords"),
    [
        ("solve", "--validate --seed 5 --market-size 9000", {"validate": True, "seed": 5, "market_size": 9000}),
        (
            "solve",
            "-k 2 --across-scenarios --objective buyers",
            {"k": 2, "across_scenarios": True, "objective": "buyers"},
        ),
        ("solve", "--target-reach 30% --objective reach", {"target_reach": 0.3, "objective": "reach"}),
        ("compare", "--objective new-reach", {"objective": "new-reach"}),
        ("influence", "--top 2", {"top": 2}),
        ("skyline", "--customer s001", {"customer": "s001"}),
    ],
)
def test_a_study_stands_in_for_the_arguments(question, flags, keywords, is_remote, address):
    answer = getattr(kmac, question)(study=LAUNCH, coordinator=address if is_remote else None, **keywords)
    assert answer.to_dict() == kmac_json(question, "--study", LAUNCH, *shlex.split(flags))


def test_a_frame_or_a_false_switch_outranks_the_study(tmp_path, address):
    kmac.solve(study=LAUNCH, validate=True, save_study=tmp_path / "saved.toml")
    customers = pandas.read_csv(PLANS.directory / "customers.csv").head(100)
    lineup = kmac.solve(None, customers, study=tmp_path / "saved.toml", validate=False)
    assert (lineup.customers, lineup.validation) == (100, None)
    submitted = kmac.Client(address).submit(study=tmp_path / "saved.toml").result()
    assert submitted.validation.picks["id"] == submitted.selected["id"]
    assert submitted.validation.gain.low < submitted.validation.gain.expected < submitted.validation.gain.in_sample


def test_scenarios_may_be_dicts_and_are_saved_as_a_study_that_the_command_runs(tmp_path):
    scenarios = tomllib.loads(LAUNCH.read_text())["scenario"]
    scenarios[1]["add"] = PLANS.directory / "rumoured.csv"
    own = {"own": {"carrier": "Brio"}, "objective": "buyers", "missing": {"data": [-99, "n/a"]}}
    saved = tmp_path / "saved.toml"
    compared = PLANS.ask(kmac.compare, lineup=["Pocket"], scenarios=scenarios[:3], save_study=saved, **own)
    assert compared.to_dict() == kmac_json("compare", "--study", saved)
    frame = compared.to_pandas()
    assert list(frame["name"]) == ["today", "price war", "Kestrel launches", "retire Social"]
    assert list(frame["best_value"] - frame["value"]) == pytest.approx(list(frame["regret"]))
    with pytest.raises(kmac.UsageError, match='did you mean "remove"'):
        PLANS.ask(kmac.compare, 1, scenarios=[{"name": "x", "remvoe": "Brio Mini"}])


def test_the_report_is_the_commands(tmp_path):
    command("solve", "--study", LAUNCH, "--report", tmp_path / "page.html")
    assert kmac.solve(study=LAUNCH).report() == (tmp_path / "page.html").read_text()


def test_a_risky_lineup_warns():
    with pytest.warns(kmac.KmacWarning, match="fewer than 30 respondents"):
        PLANS.ask(kmac.solve, 8)
