"""Errors say where, warnings and notes are Python's own, and all of them name keywords."""

import inspect
import logging
import pickle
import re
import runpy
import warnings

import kmac
import pandas
import pytest
from markets import LAPTOPS

from support import ROOT


def solve_with(column, cell, **keywords):
    products, customers, candidates = LAPTOPS.tables(pandas.read_csv)
    customers[column] = customers[column].astype(object)
    customers.loc[41, column] = cell
    return kmac.solve(products, customers, candidates, k=1, minimize="price", **keywords)


@pytest.mark.parametrize(
    ("cell", "kind", "words"),
    [("lots", "not_a_number", "with `match`"), (None, "missing_value", 'skip_incomplete=True, .* blank="any"')],
)
def test_a_bad_cell_is_placed(cell, kind, words):
    with pytest.raises(kmac.InputError, match=words) as raised:
        solve_with("ram", cell)
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.kind, error.table, error.row, error.column) == (kind, "customers", 42, "ram")
        assert str(error) == str(raised.value)
        assert isinstance(error, ValueError)


@pytest.mark.parametrize("name", ["data", "free data"])
def test_advice_can_be_pasted_into_the_call(name):
    items = pandas.DataFrame({name: [1, "Unlimited"]})
    with pytest.raises(kmac.InputError) as raised:
        kmac.influence(items, items[:1])
    assert str(raised.value).endswith(f'at_least=["{name}"] or as budgets with `at_most`, or use maximize=["{name}"]')


def test_a_file_goes_by_its_path(tmp_path):
    with pytest.raises(kmac.InputError) as raised:
        kmac.influence(tmp_path / "none.csv", LAPTOPS.tables()[1])
    assert (raised.value.kind, raised.value.table, raised.value.row) == ("io", str(tmp_path / "none.csv"), None)


def test_a_cell_that_looks_like_a_flag_stays_as_it_is():
    with pytest.raises(kmac.InputError, match=re.escape(r'"\" --exact \u{1b}[2J"')):
        solve_with("ram", '" --exact \x1b[2J')


def test_notes_are_logged_and_kept(caplog):
    with caplog.at_level(logging.INFO, "kmac"):
        lineup = solve_with("ram", None, skip_incomplete=True)
    assert lineup.customers == 299
    assert caplog.messages == lineup.notes
    assert "customers: skipped 1 of 300 rows as incomplete" in lineup.notes


def test_row_numbers_do_not_stand_in_for_ids_unsaid():
    products, customers, candidates = LAPTOPS.tables(pandas.read_csv)
    products = products.set_index("id").rename_axis("laptop_ID")
    with pytest.warns(kmac.KmacWarning, match='take them from "laptop_ID", name it in `id_column`'):
        found = kmac.influence(products, customers, candidates.drop(columns="id"), minimize="price")
    assert "candidates: has no column id, so its ids are row numbers, from 1" in found.notes
    assert kmac.influence(products, customers, candidates, minimize="price", id_column="laptop_ID").warnings == []


def test_an_attribute_is_not_lost_to_a_spelling_unsaid():
    products, customers, candidates = LAPTOPS.tables(pandas.read_csv)
    customers = customers.rename(columns={"screen": "Screen size"})
    with pytest.warns(kmac.KmacWarning, match='"Screen size" was left out'):
        kmac.influence(products, customers, candidates, minimize="price")


def test_a_warning_points_at_the_caller_and_can_be_made_an_error():
    with pytest.warns(kmac.KmacWarning) as caught:
        lineup = kmac.solve(*LAPTOPS.tables(), k=99, minimize="price")
    assert [str(warning.message) for warning in caught] == lineup.warnings
    assert "k is 99" in lineup.warnings[0]
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings(action="error"), pytest.raises(kmac.KmacWarning):
        LAPTOPS.ask(kmac.solve, k=99)


@pytest.mark.parametrize(
    ("products", "customers", "keywords", "words"),
    [
        (["1 GB", "2 GB", "7"], [1], {}, 'with unit={"x": "UNIT"}'),
        (["1,250"], [1], {}, 'with decimal="point" or decimal="comma"'),
        ([1], [1], {"order": {"x": [1]}}, '`order` needs two or more grades, lowest first, as in {"cpu": ["i3",'),
        ([1], [1], {"minimize": "x", "maximize": "x"}, "drop `minimize` or `maximize`"),
        ([1], [1], {"minimize": "y"}, 'with rename={"OLD": "NEW"}'),
    ],
)
def test_an_error_names_keywords(products, customers, keywords, words):
    with pytest.raises(kmac.InputError, match=re.escape(words)):
        kmac.influence(pandas.DataFrame({"x": products}), pandas.DataFrame({"x": customers}), **keywords)


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_lineup_and_its_report_name_keywords(is_remote, address):
    with pytest.warns(kmac.KmacWarning, match="marked as ours with `own`"):
        there = address if is_remote else None
        lineup = LAPTOPS.ask(kmac.solve, k=2, objective="buyers", bound_effort=0, coordinator=there)
    assert "(exact=True)" in repr(lineup)
    assert "(exact=True)" in lineup.report() and "with `own`" in lineup.report()


def test_a_coordinators_refusal_names_keywords(address):
    with kmac.Client(address) as client:
        job = client.submit(*LAPTOPS.tables(), minimize="price")
        job.result()
        with pytest.raises(kmac.ClusterError, match="with `margin_column`"):
            client.submit(from_job=job, k=1, objective="profit")


def test_every_option_that_a_message_names_is_a_keyword_and_no_flag_is_written_out():
    keywords = {name for call in (kmac.solve, kmac.design) for name in inspect.signature(call).parameters}
    named = set()
    for crate in ("input", "present", "report"):
        for path in (ROOT / crate / "src").rglob("*.rs"):
            code = re.sub("//.*", "", path.read_text())
            named.update(re.findall(r'\.(?:name|suggest)\(\s*"([a-z-]+)"', code))
            assert set(re.findall(r'[ "(]--[a-z][a-z-]+', code)) <= {'"--deadline'}, path
    assert "at-least" in named
    assert {name.replace("-", "_") for name in named} <= keywords


def test_the_type_checkers_keywords_are_those_of_the_table():
    script = runpy.run_path(ROOT / "python/tools/write_keywords.py")
    assert script["source"]() == script["TARGET"].read_text(), "run python/tools/write_keywords.py"
