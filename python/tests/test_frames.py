"""A frame gives the result that its CSV would."""

import decimal
import random
import sys
import uuid

import duckdb
import kmac
import numpy
import pandas
import polars
import pyarrow
import pytest
from markets import LAPTOPS, ROLES

from support import files, kmac_json

KEYWORDS = {"at_least": "ram", "match": "os", "blank": "any", "id_column": "name", "by": "age", "one_per": "line"}
FLAGS = "--at-least ram --match os --blank any --id-column name --by age --one-per line".split()  # noqa: SIM905


def awkward_frames(seed):
    """Made up, with ties that a float32 read as a double would break."""
    pick = random.Random(seed).choice

    def frame(rows, rams, systems):
        return pandas.DataFrame(
            {
                "screen": numpy.float32([pick([13.1, 13.3, 13.5, 13.7]) for _ in range(rows)]),
                "ram": pandas.Series([pick(rams) for _ in range(rows)], dtype=object),
                "os": pandas.Categorical([pick(systems) for _ in range(rows)]),
                "ports": pandas.array([pick([1, 2, 3]) for _ in range(rows)], dtype="Int8"),
            }
        )

    items = ([8, "16 GB", "32GB"], ["Linux", "macOS"])
    products, candidates = frame(6, *items), frame(12, *items)
    customers = frame(90, [8, ">=16", "at least 32 GB", None], ["Linux", "macOS|Linux", None])
    customers.loc[::7, "ports"] = None
    customers.loc[::9, "screen"] = None
    customers["age"] = pandas.cut([pick([20, 40, 99]) for _ in range(90)], [0, 30, 60])
    candidates["line"] = [pick(["a", "b", "c", None]) for _ in range(12)]
    products.index = pandas.Index([f"p{row}" for row in range(6)], name="name")
    customers.index = pandas.RangeIndex(100, 190, name="name")
    candidates.index = pandas.MultiIndex.from_arrays([range(50, 38, -1), range(12)], names=["name", None])
    return products, customers, candidates


@pytest.mark.filterwarnings("ignore::kmac.KmacWarning")
@pytest.mark.parametrize("has_pyarrow", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_awkward_frames_of_pandas(seed, has_pyarrow, tmp_path, monkeypatch):
    frames = awkward_frames(seed)
    for role, frame in zip(ROLES, frames, strict=True):
        frame.reset_index("name").to_csv(tmp_path / f"{role}.csv", index=False)
    if not has_pyarrow:
        monkeypatch.setattr(kmac._sources.importlib.util, "find_spec", lambda _: None)
    lineup = kmac.solve(*frames, k=3, unit={"ram": "GB"}, **KEYWORDS)
    assert lineup.reach > 0
    assert lineup.to_dict() == kmac_json("solve", "-k", 3, "--unit", "ram=GB", *files(tmp_path), *FLAGS)


def test_the_types_of_polars(tmp_path):
    systems = polars.Enum(["Linux", "macOS"])
    schema = {"screen": polars.Float32, "os": systems, "price": polars.Decimal(6, 2), "never": polars.Null}
    rows = [(13.1, "Linux", decimal.Decimal("899.90"), None), (13.5, "macOS", decimal.Decimal("999"), None)]
    items = polars.DataFrame(rows, schema, orient="row")
    wishes = {"screen": [13.3, None, 13.5], "os": ["Linux|macOS", None, "macOS"], "price": ["<=900", None, "any"]}
    customers = polars.DataFrame(wishes, schema_overrides={"screen": polars.Float32, "os": polars.Categorical})
    frames = [items[:1], customers, items]
    for role, frame in zip(ROLES, frames, strict=True):
        frame.write_csv(tmp_path / f"{role}.csv")
    frames[0] = frames[0].with_columns(tags=polars.Series([[]]), serial=polars.lit(1, polars.Int128))
    found = kmac.influence(*[frame.lazy() for frame in frames], match="os", blank="any", attributes=["screen", "price"])
    flags = ["--match", "os", "--blank", "any", "--attributes", "screen,price"]
    assert found.to_dict() == kmac_json("influence", *files(tmp_path), *flags)


def test_periods_and_uuids_are_their_texts():
    frames = LAPTOPS.tables(pandas.read_csv)
    for frame in frames:
        frame["month"] = pandas.period_range("2020-01", periods=len(frame), freq="M")
        frame["id"] = [uuid.UUID(int=row) for row in range(len(frame))]
    lineup = kmac.solve(*frames, k=3, minimize="price", by="month")
    assert lineup == kmac.solve(*[frame.astype(str) for frame in frames], k=3, minimize="price", by="month")

    tables = [pyarrow.Table.from_pandas(frame.drop(columns="id")) for frame in frames]
    with pytest.warns(kmac.KmacWarning, match="left out"):
        assert kmac.solve(*tables, k=3, minimize="price").reach == lineup.reach
    with pytest.raises(kmac.InputError, match=r"pandas\.period"):
        kmac.solve(*tables, k=3, by="month")


def test_numbers_and_truths_are_spelled_alike_without_pyarrow(monkeypatch):
    options = pandas.DataFrame({"attribute": ["kg", "kg", "ram"], "level": numpy.float32([1.2, 2, 8])})
    truths = pandas.DataFrame({"attribute": ["5G", "5G"], "level": [True, False]})
    expected = [["kg=1.2", "kg=2"], ["5G=true", "5G=false"]]
    assert [kmac.design(frame)["id"] for frame in (options, truths)] == expected
    monkeypatch.setattr(kmac._sources.importlib.util, "find_spec", lambda _: None)
    assert [kmac.design(frame)["id"] for frame in (options, truths)] == expected


def test_a_frame_without_columns_is_an_empty_file():
    with pytest.raises(kmac.InputError) as raised:
        kmac.influence(LAPTOPS.tables()[0], pandas.DataFrame())
    assert (raised.value.kind, raised.value.table) == ("empty", "customers")


def test_an_index_without_a_name_is_no_column():
    shuffled = [frame.sample(frac=1, random_state=1) for frame in LAPTOPS.tables(pandas.read_csv)]
    plain = [frame.reset_index(drop=True) for frame in shuffled]
    indexed = [frame.set_index("id", drop=False) for frame in shuffled]
    lineups = [kmac.solve(*frames, k=3, minimize="price") for frames in (shuffled, plain, indexed)]
    assert lineups[0] == lineups[1] == lineups[2]


def test_queries_of_one_connection_are_each_read_whole():
    connection = duckdb.connect()
    queries = [f"select i * 7919 % 1009 as x, i % 13 as y from range({rows}) t(i)" for rows in (5000, 300_000, 4)]
    lineup = kmac.solve(*map(connection.sql, queries), k=1)
    assert lineup.customers == 300_000
    assert lineup == kmac.solve(*[connection.sql(query).df() for query in queries], k=1)


def test_a_stream_that_fails_is_no_shorter_table():
    def batches():
        yield pyarrow.record_batch({"x": [1, 2]})
        raise OSError("the disk has gone")

    table = pyarrow.table({"x": [1]})
    with pytest.raises(kmac.InputError, match="the disk has gone") as raised:
        kmac.influence(table, pyarrow.RecordBatchReader.from_batches(table.schema, batches()))
    assert raised.value.table == "customers"


@pytest.mark.parametrize("table", [None, [1, 2], {"x": [1]}, b"x\n1", sys.stdin, pandas.Series([1])])
def test_what_is_no_table_is_refused(table):
    products, _, candidates = LAPTOPS.tables()
    with pytest.raises(TypeError, match="customers takes a path"):
        kmac.solve(products, table, candidates, k=1)
