"""Independently computed answers and real catalogues, if they lie beside the project in ../shared."""

import csv
import functools
import hashlib
import re
import sys

import pytest

from support import KMAC, ON_REQUEST, ROOT, cluster, files, kmac, kmac_json, run

SHARED = ROOT.parent / "shared"
if not SHARED.is_dir():
    pytest.skip("../shared is not there", allow_module_level=True)


def answers(name):
    with (SHARED / name).open() as file:
        return {row["workload"]: row for row in csv.DictReader(file, delimiter="\t")}


EXPECTED, WIDE = answers("expected.tsv"), answers("expected_wide.tsv")
QUICK = ("un2", "un3", "laptops", "nba")
WORKLOADS = [pytest.param(name, marks=[] if name in QUICK else [ON_REQUEST]) for name in EXPECTED | WIDE]


@pytest.fixture(scope="module")
def workload(tmp_path_factory):
    @functools.cache
    def write(name):
        directory = tmp_path_factory.mktemp(name)
        run(sys.executable, "-B", SHARED / "workloads.py", name, directory)
        return files(directory)

    return write


def assert_expected(name, *args):
    (assert_scores_and_picks if name in WIDE else assert_sets_and_reach)(name, *args)


def assert_scores_and_picks(name, *args):
    expected, scores = WIDE[name], kmac("influence", "--scores-only", "--format", "csv", *args).splitlines()[1:]
    assert sum(int(line.split(",")[1]) for line in scores) == int(expected["pairs"])
    lineup = kmac_json("solve", "-k", 10, *args)
    assert [pick["id"] for pick in lineup["selected"]] == expected["picks"].split()
    assert lineup["upper_bound"] >= lineup["reach"] == int(expected["greedy_k10"])


def assert_sets_and_reach(name, *args):
    expected, sets = EXPECTED[name], kmac_json("influence", *args)["candidates"]
    digest = hashlib.sha256("".join(" ".join(one["customers"]) + "\n" for one in sets).encode()).hexdigest()
    assert (sum(one["influence"] for one in sets), digest[:16]) == (int(expected["pairs"]), expected["sha256_of_sets"])
    lineup = kmac_json("solve", "-k", 10, *args)
    assert lineup["reach"] == int(expected["greedy_k10"])
    assert lineup["upper_bound"] >= int(expected["best_known_k10"])


@pytest.mark.parametrize("flags", ["--threads 1", "--threads 2", "--portable"])
@pytest.mark.parametrize("name", WORKLOADS)
def test_workload(workload, name, flags):
    assert_expected(name, *workload(name), *flags.split())


@pytest.mark.parametrize("name", WORKLOADS)
def test_workload_on_two_workers(workload, name, tmp_path):
    with cluster(tmp_path) as address:
        assert_expected(name, *workload(name), "--coordinator", address)


@pytest.mark.parametrize(
    "name", [name for name, row in EXPECTED.items() if row["bound_k10"] == row["greedy_k10"] and name in QUICK]
)
def test_exact_search_proves_the_lineup(workload, name):
    lineup = kmac_json("solve", "-k", 10, "--exact", *workload(name))
    assert (lineup["reach"], lineup["optimal"]) == (int(EXPECTED[name]["bound_k10"]), True)


@pytest.mark.parametrize("folder", ["files", "more-files"])
def test_files_modelled_on_public_bug_reports(folder):
    run(sys.executable, "-B", SHARED / "files/check", KMAC, SHARED / folder)


def laptops(path):
    names = ["Inches", "Ram", "Weight", "Price_euros"]
    rows = csv.DictReader(path.open(encoding="latin-1"))
    return names, [[re.sub("GB|kg", "", row[name]) for name in names] for row in rows], []


def cars(path):
    names = ["Longueur [mm]", "Poids à vide [kg]", "Puissance de moteur [ch]", "Consommation mixte sur 100 km [l]"]
    rows = csv.DictReader(path.open(encoding="utf-8-sig"), delimiter=";")
    return names, [[row[name].replace(",", ".") for name in names] for row in rows], ["--skip-incomplete"]


def headerless(path):
    rows = [line.replace(",", " ").split() for line in path.read_text().splitlines() if line.strip()]
    return [str(column + 1) for column in range(len(rows[0]))], rows, []


@pytest.mark.parametrize(
    ("name", "clean"),
    [("laptops.csv", laptops), ("cars_fr.csv", cars), ("nba.csv", headerless), ("house.txt", headerless)],
)
def test_a_real_file_gives_the_sets_of_its_cleaned_copy(name, clean, tmp_path):
    raw = SHARED / "data" / name
    names, rows, flags = clean(raw)
    complete = [[number, *row] for number, row in enumerate(rows, 1) if all(row)]
    # The other two files mix the columns of distant rows, so that the sets are not trivial.
    mixed = [
        [row + 1, *(complete[(row * 97 * column) % len(complete)][column] for column in range(1, len(names) + 1))]
        for row in range(1200)
    ]
    for file, body in (("clean.csv", complete), ("mixed.csv", mixed[20:]), ("candidates.csv", mixed[:20])):
        with (tmp_path / file).open("w", newline="") as out:
            csv.writer(out).writerows([["id", *names], *body])

    def sets(products, customers, *more):
        given = ["--products", products, "--customers", customers, "--candidates", tmp_path / "candidates.csv"]
        return kmac("influence", *given, "--attributes", ",".join(names), "--format", "csv", *more)

    cleaned, other = tmp_path / "clean.csv", tmp_path / "mixed.csv"
    as_products, as_customers = sets(cleaned, other), sets(other, cleaned)
    assert min(as_products.count("\n"), as_customers.count("\n")) > 100
    assert (sets(raw, other, *flags), sets(other, raw, *flags)) == (as_products, as_customers)
