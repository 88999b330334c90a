"""Each flag that applies is a keyword, and does the same."""

import datetime
import inspect
import re
import shlex

import kmac
import numpy
import pandas
import pytest
from markets import LAPTOPS, ROLES, Market

from support import kmac as command

pytestmark = pytest.mark.filterwarnings("ignore::kmac.KmacWarning")

CREDENTIALS = set(inspect.signature(kmac.Client).parameters)


@pytest.mark.parametrize(
    "name", ["solve", "evaluate", "compare", "influence", "explain", "skyline", "design", "submit"]
)
def test_no_flag_is_left_out(name):
    options = command(name, "--help").partition("Example")[0]
    flags = re.findall(r"^ {2,6}(?:-\w, )?--?([a-z-]+)", options, re.MULTILINE)
    function = kmac.Client.submit if name == "submit" else getattr(kmac, name)
    keywords = {*inspect.signature(function).parameters, *(CREDENTIALS if name == "submit" else ())}
    assert {flag.replace("-", "_") for flag in flags} - keywords <= {"help", "format"}
    assert len(flags) > 10


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--target-reach 80% --weight-column spend", {"target_reach": numpy.float32(0.8), "weight_column": "spend"}),
        ("-k 3 --include 'Pro 16' --exclude 'Study 14'", {"k": 3.0, "include": "Pro 16", "exclude": {"Study 14"}}),
        (
            "-k 4 --exact --time-limit 1h --memory-limit 2GB --bound-effort 0",
            {
                "k": 4,
                "exact": True,
                "time_limit": datetime.timedelta(hours=1),
                "memory_limit": "2GB",
                "bound_effort": 0,
            },
        ),
        (
            "-k 2 --attributes screen,ram --maximize ram",
            {"k": numpy.int8(2), "attributes": pandas.Index(["screen", "ram"]), "maximize": "ram"},
        ),
        (
            "-k 2 --own brand=Norda --objective new-reach --by segment --label-column ram",
            {"k": 2, "own": {"brand": ["Norda"]}, "objective": "new-reach", "by": "segment", "label_column": "ram"},
        ),
        (
            "--cost-column price --budget 2000 --one-per ram",
            {"cost_column": "price", "budget": 2000, "one_per": "ram"},
        ),
        ("-k 2 --order ram=4,8,16,32,64", {"k": 2, "order": {"ram": [4, 8, 16.0, 32, 64]}}),
        ("-k 2 --algorithm bb-rsa", {"k": 2, "algorithm": "bb-rsa", "threads": 1, "portable": True}),
    ],
)
def test_solve(flags, keywords):
    assert LAPTOPS.ask(kmac.solve, **keywords).to_dict() == LAPTOPS.printed("solve", *shlex.split(flags))


@pytest.mark.parametrize("is_remote", [False, True])
@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--top 3", {"top": 3}),
        ("--scores-only --weight-column spend", {"scores_only": True, "weight_column": "spend"}),
        ("--scores-only --top 2", {"scores_only": True, "top": 2}),
    ],
)
def test_influence(flags, keywords, is_remote, address):
    found = LAPTOPS.ask(kmac.influence, coordinator=address if is_remote else None, **keywords)
    assert found.to_dict() == LAPTOPS.printed("influence", *flags.split())


def test_a_pick_stands_for_its_id_and_a_frame_for_no_list():
    lineup = LAPTOPS.ask(kmac.solve, k=3)
    assert LAPTOPS.ask(kmac.evaluate, lineup.selected).selected == lineup.selected
    assert LAPTOPS.ask(kmac.explain, lineup.selected[0]).influence == lineup.selected[0].influence
    for wrong in (lineup, lineup.to_pandas()):
        with pytest.raises(TypeError, match="lineup takes a text or a list"):
            LAPTOPS.ask(kmac.evaluate, wrong)


def test_products_without_candidates_and_a_limit():
    found = kmac.influence(*LAPTOPS.tables()[:2], where={"brand": "Norda"}, minimize="price")
    assert found.to_dict() == LAPTOPS.printed("influence", "--where", "brand=Norda", tables=2)
    assert len(LAPTOPS.ask(kmac.explain, "Air 13", limit=2).competitors) == 2


def test_how_files_are_written(tmp_path):
    texts = [
        "größe|disk\n1,500|8192 MB\n2,250|16 GB\n",
        "Survey;2\nsize;disk\n1,250;8 GB\n-99;16 GB\n2,250;7\n2,000;16 GB\n",
        "größe|disk\n1,250|8 GB\n2,125|16 GB\n",
    ]
    for role, text in zip(ROLES, texts, strict=True):
        (tmp_path / f"{role}.csv").write_text(text, encoding="utf-8" if role == "customers" else "cp1250")
    flags = (
        "--decimal comma --separator products:| --encoding products:cp1250 --encoding candidates:cp1250 --bytes 1024 "
        "--header-row customers:2 --rename größe=size --missing disk=7 --missing size=-99 --skip-incomplete"
    )
    market = Market(
        tmp_path,
        flags,
        decimal="comma",
        separator={"products": "|"},
        encoding={"products": "cp1250", "candidates": "cp1250"},
        bytes=1024,
        header_row={"customers": 2},
        rename={"größe": "size"},
        missing={"disk": 7, "size": [-99]},
        skip_incomplete=True,
    )
    lineup = market.ask(kmac.solve, k=1)
    assert (lineup.customers, lineup.to_dict()) == (2, market.printed("solve", "-k", 1))


def test_the_search_settings_arrive(capsys):
    LAPTOPS.ask(kmac.solve, k=1, method="by-candidate", batch_size=7, stats=True)
    assert re.search(r"method: +by-candidate\nbatch size: +7\n", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({}, kmac.UsageError, "give k, target_reach or a budget"),
        ({"k": 0}, kmac.UsageError, "k must be at least 1"),
        ({"k": True}, kmac.UsageError, "whole number"),
        ({"k": [1]}, TypeError, "k takes a text or a number, not list"),
        ({"k": 1, "target_reach": 0.5}, kmac.UsageError, "k does not go with target_reach"),
        ({"target_reach": 80}, kmac.UsageError, "such as 80% or 0.8"),
        ({"k": 1, "minimise": "price"}, TypeError, "did you mean 'minimize'"),
        ({"k": 1, "exact": "no"}, TypeError, "exact takes True or False"),
        ({"k": 1, "time_limit": 0}, kmac.UsageError, "time_limit needs exact"),
        ({"k": 1, "exact": True, "time_limit": -1}, kmac.UsageError, "time_limit cannot be"),
        ({"k": 1, "memory_limit": 4}, kmac.UsageError, "with its unit"),
        ({"budget": float("nan"), "cost_column": "price"}, kmac.UsageError, "budget cannot be"),
        ({"k": 1, "own": "brand=Norda"}, TypeError, "own takes a dict"),
        ({"k": 1, "own": {"brand": []}}, kmac.UsageError, "own needs a text"),
        ({"k": 1, "order": {"ram": {4, 8}}}, TypeError, "order takes a list, not set"),
        ({"k": 1, "objective": "fame"}, kmac.UsageError, "reach, new-reach, buyers, profit"),
        ({"k": 1, "objective": "profit"}, kmac.UsageError, "with `margin_column`"),
        ({"k": 1, "include": "Nothing"}, kmac.UsageError, 'no candidate has the id "Nothing"'),
        ({"k": 1, "algorithm": "brute", "method": "by-customer"}, kmac.UsageError, "method is for batch-rsa"),
        ({"k": 1, "deadline": 5}, kmac.UsageError, "deadline needs a coordinator"),
        ({"k": 1, "report": "/no/such/place/page.html"}, kmac.UsageError, "its directory does not exist"),
        ({"k": 1, "report": LAPTOPS.tables()[0]}, kmac.UsageError, "one of the input files"),
    ],
)
def test_a_bad_keyword_is_refused(keywords, error, words):
    with pytest.raises(error, match=words):
        LAPTOPS.ask(kmac.solve, **keywords)
