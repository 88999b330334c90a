"""A result has the JSON's fields, gives frames, shows itself and writes the report."""

import html.parser
import math
import pickle

import duckdb
import kmac
import pandas
import pytest
from kmac._records import declared
from markets import LAPTOPS, PLANS

from support import kmac as command

LAUNCH = {
    "k": 3,
    "own": {"carrier": "Brio"},
    "margin_column": "margin",
    "cost_column": "cost",
    "budget": 1000,
    "by": "segment",
    "label_column": "data",
    **PLANS.keywords,
}


@pytest.fixture(scope="module")
def launch():
    with pytest.warns(kmac.KmacWarning, match="loses money"):
        return kmac.solve(*PLANS.tables()[:2], kmac.design(PLANS.directory / "options.csv"), **LAUNCH)


def as_json(value):
    """Rebuilds the JSON through the declared attributes alone."""
    if isinstance(value, kmac.Table):
        return [as_json(record) for record in value]
    if isinstance(value, kmac.Record):
        return {name: as_json(getattr(value, name)) for name in declared(type(value)) if name in value}
    return value


def test_every_field_is_a_declared_attribute(launch, address):
    job = kmac.Client(address).submit(*PLANS.tables(), **PLANS.keywords)
    records = [
        launch,
        PLANS.ask(kmac.explain, "Chatterbox"),
        LAPTOPS.ask(kmac.explain, "Pro 16", "c7"),
        PLANS.ask(kmac.explain, "Chatterbox", "s002"),
        kmac.skyline(*PLANS.tables()[:2], "s001", **PLANS.keywords),
        job.result().candidates[0],
        job.status(),
        kmac.Client(address).workers()[0],
    ]
    for record in records:
        assert as_json(record) == record.to_dict()
    assert launch.cut_short is None
    with pytest.raises(AttributeError, match="no field 'raech'"):
        _ = launch.raech


def test_every_library_gets_the_same_columns(launch):
    for table in (launch.selected, launch.own_products, launch.by.segments, PLANS.ask(kmac.influence).pairs):
        columns = {name: table[name] for name in table.columns}
        assert table.to_pandas().to_dict("list") == columns
        assert table.to_polars().to_dict(as_series=False) == columns
        assert table.to_arrow().to_pydict() == columns
        assert duckdb.sql('from "table"').fetchall() == list(zip(*columns.values(), strict=True))


def test_nested_fields_are_columns(launch):
    frame = launch.to_pandas()
    assert list(frame["replacement_id"]) == [pick.replacement.id for pick in launch.selected]
    assert list(frame["price"]) == [pick.attributes["price"] for pick in launch.selected]
    sources = frame.filter(like="buyers_from_")
    assert any(name.startswith("buyers_from_own_Brio") for name in sources)
    assert list(sources.sum(axis=1, skipna=False)) == pytest.approx(list(frame["buyers"]))
    assert launch.by.segments["influence_2"] == [segment.influence[1] for segment in launch.by.segments]
    assert PLANS.ask(kmac.solve, k=2).selected["minutes"] == [math.inf, 600]


@pytest.mark.filterwarnings("ignore:.*fewer than 30 respondents")
def test_columns_keep_their_names_and_types_whatever_the_rows():
    items = pandas.DataFrame({"gain": [1], "plan": ["Unlimited"]})
    lineup = kmac.solve(items, items, items, k=1, match="plan")
    assert lineup.to_arrow().to_pylist() == [
        {"id": "1", "gain": 1, "influence": 1, "unique": 1, "attributes_gain": 1, "plan": "Unlimited"}
        | {"replacement_id": None, "replacement_reach": None}
    ]
    nobody = kmac.explain(items, items, items, 1, match="plan").to_arrow()
    assert (nobody.num_rows, nobody.column_names) == (0, ["id", "beats_for", "alone_for"])
    assert lineup.to_arrow().schema.field("replacement_id").type == nobody.schema.field("id").type == "large_string"


def test_the_pairs_are_the_sets():
    found = LAPTOPS.ask(kmac.influence)
    pairs = [{"id": one.id, "customer": customer} for one in found.candidates for customer in one.customers]
    assert list(found.pairs) == pairs
    assert (found.pairs[-1], found.pairs[1:3]) == (pairs[-1], pairs[1:3])
    with pytest.raises(kmac.UsageError, match="scores_only"):
        _ = LAPTOPS.ask(kmac.influence, scores_only=True).pairs


def test_it_prints_as_the_command_does():
    assert f"{PLANS.ask(kmac.solve, k=3)}\n" == command("solve", "-k", 3, *PLANS.args())
    assert f"{PLANS.ask(kmac.explain, 'Pocket')}\n" == command("explain", "--candidate", "Pocket", *PLANS.args())


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("ignore::kmac.KmacWarning")
def test_users_text_stays_text():
    name = "<img src=x>\x1b[2J"
    items = pandas.DataFrame({"id": [name], name: [1]})
    lineup = kmac.solve(items, items, items, k=2)
    found = kmac.influence(items, items, items)
    for shown in (lineup, lineup.selected, found, found.pairs, kmac.explain(items, items, items, name, name)):
        page = Page(shown._repr_html_())
        assert "<img src=x>" in page.text
        assert "table" in page.tags
        assert "img" not in page.tags
        assert "\x1b" not in page.text + repr(shown)
    assert "Warning: k is 2" in Page(lineup._repr_html_()).text
    assert lineup.selected[0].id == name


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_report_is_the_commands(is_remote, address, tmp_path):
    command("solve", "-k", 3, *PLANS.args(), "--report", tmp_path / "command.html")
    lineup = PLANS.ask(kmac.solve, k=3, report=tmp_path / "keyword.html", coordinator=address if is_remote else None)
    lineup.write_report(tmp_path / "method.html")
    pages = [(tmp_path / f"{name}.html").read_text() for name in ("command", "keyword", "method")]
    assert pages == [lineup.report()] * 3


def test_results_can_be_pickled(launch):
    found = PLANS.ask(kmac.influence)
    for result in (launch, found):
        copy = pickle.loads(pickle.dumps(result))
        assert (copy.to_dict(), repr(copy), copy.notes) == (result.to_dict(), repr(result), result.notes)
        assert copy == result
        assert copy.to_arrow() == result.to_arrow()
    with pytest.raises(kmac.UsageError, match="before copying"):
        pickle.loads(pickle.dumps(launch)).report()
