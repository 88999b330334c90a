"""Awkward files and frames give in Python what they give the command."""

import csv
import json
import subprocess

import kmac
import pandas
import polars
import pytest
from markets import ROLES

from support import KMAC, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::kmac.KmacWarning")

SHARED = ROOT.parent / "shared"


def cases():
    for listing in sorted(SHARED.glob("*files/cases.tsv")):
        with listing.open() as file:
            for case in csv.DictReader(file, delimiter="\t"):
                yield pytest.param(listing.parent / case["case"], case, id=case["case"])


@pytest.mark.parametrize(("folder", "case"), list(cases()))
def test_a_reported_file_reads_as_it_does_for_the_command(folder, case, tmp_path):
    tables = {role: folder / f"{role}.csv" for role in ROLES} | {case["table"]: next(folder.glob("in.*"))}
    flags = [f"--{role}={path}" for role, path in tables.items()] + case["flags"].split()
    study = tmp_path / "study.toml"
    # The clean tables carry the case's flags over to Python.
    clean = [f"--{role}={folder / role}.csv" for role in ROLES] + case["flags"].split()
    subprocess.run([KMAC, "influence", *clean, "--save-study", study], check=True, capture_output=True)
    done = subprocess.run([KMAC, "influence", "--format=json", *flags], capture_output=True, text=True, check=False)
    if done.returncode:
        with pytest.raises(kmac.InputError):
            kmac.influence(*tables.values(), study=study)
    else:
        assert kmac.influence(*tables.values(), study=study).to_dict() == json.loads(done.stdout)


@pytest.mark.parametrize("kind", ["pandas", "polars", "parquet", "printed"])
def test_lists_are_choices_and_aliases_join_names(kind, tmp_path):
    items = pandas.DataFrame({"os": ["Windows 11", "Home, Pro", "Linux"]})
    answers = {"os": [["Windows", "Linux"], ["Home, Pro"], ["Linux"], None]}
    polars.DataFrame(answers).write_parquet(tmp_path / "parquet")
    pandas.DataFrame(answers).to_csv(tmp_path / "printed")
    frames = {"pandas": pandas.DataFrame(answers), "polars": polars.DataFrame(answers)}
    customers = frames.get(kind, tmp_path / kind)
    alias = {"os": {"Windows 11": "Windows"}}
    found = kmac.influence(items, customers, items, match="os", blank="any", alias=alias).to_dict()
    assert [candidate["influence"] for candidate in found["candidates"]] == [2, 2, 3]
