"""Every question about the example markets has the command's answer, from each kind of table and in either place."""

import functools

import kmac
import pytest
from markets import LAPTOPS, LOADERS, PLANS, SURVEY

from support import kmac as command

EXAMPLES = {
    "laptops": (LAPTOPS, "Air 13", "c7"),
    "plans": (PLANS, "Chatterbox", "s007"),
    "survey": (SURVEY, "Campus 13", "r007"),
}


@functools.cache
def printed(example):
    market, candidate, customer = EXAMPLES[example]
    return [
        market.printed("solve", "-k", 3),
        market.printed("evaluate", "--lineup", candidate),
        market.printed("influence"),
        market.printed("explain", "--candidate", candidate),
        market.printed("explain", "--candidate", candidate, "--customer", customer),
        market.printed("skyline", "--customer", customer, tables=2),
    ]


@pytest.mark.filterwarnings("ignore:.*fewer than 30 respondents")
@pytest.mark.parametrize("place", ["embedded", "cluster"])
@pytest.mark.parametrize("kind", LOADERS)
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_answers_are_the_commands(example, kind, place, address):
    market, candidate, customer = EXAMPLES[example]
    tables = market.tables(LOADERS[kind])
    keywords = {**market.keywords, "coordinator": address if place == "cluster" else None}
    answers = [
        kmac.solve(*tables, k=3, **keywords),
        kmac.evaluate(*tables, [candidate], **keywords),
        kmac.influence(*tables, **keywords),
        kmac.explain(*tables, candidate, **keywords),
        kmac.explain(*tables, candidate, customer, **keywords),
        kmac.skyline(*tables[:2], customer, **keywords),
    ]
    assert [answer.to_dict() for answer in answers] == printed(example)
    assert list(kmac.influence_sets(*tables, **keywords)) == printed(example)[2]["candidates"]


@pytest.mark.parametrize("kind", LOADERS)
def test_a_design_is_the_commands_and_can_be_solved_as_it_is(kind, tmp_path):
    options = PLANS.directory / "options.csv"
    rules = [{"minutes": 300, "data": "1 GB"}, {"texts": "Unlimited"}]
    plans = kmac.design(LOADERS[kind](options), forbid=rules, output=tmp_path / "plans.csv")
    written = command("design", options, "--forbid", "minutes=300,data=1 GB", "--forbid", "texts=Unlimited")
    assert (tmp_path / "plans.csv").read_text() == written == plans.to_pandas().to_csv(index=False)

    market = PLANS.tables()[:2]
    launch = {"own": {"carrier": "Brio"}, "margin_column": "margin", "objective": "profit", **PLANS.keywords}
    assert kmac.solve(*market, plans, 3, **launch) == kmac.solve(*market, tmp_path / "plans.csv", 3, **launch)
