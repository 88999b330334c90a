"""Races `kmac solve --exact` against the MIP solver HiGHS on the same markets, one thread each.

Each DIRECTORY holds products.csv, customers.csv and candidates.csv in whole numbers. One whose products have the
columns `margin` and `brand` is solved for profit: its customers' last column is a budget, the others are needs, and our
brand is `us`. Any other is solved for reach. kmac's time is its whole run. HiGHS gets a model in which alike customers
are merged already, and its time is the solve alone. It needs `pip install highspy`.
"""

import argparse
import bisect
import csv
import itertools
import json
import math
import subprocess
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import highspy

ROLES = ("products", "customers", "candidates")
# HiGHS works in floating point, so its bound may be a little low.
ROUNDING = 0.5


@dataclass
class Model:
    """A maximization over variables from 0 to 1. The first are binary, and say which candidates are picked."""

    gains: list[float]
    candidates: int
    constant: float = 0
    # Each row is its variables' coefficients, and the most that their sum may be.
    rows: list[tuple[dict[int, float], float]] = field(default_factory=list)

    def variable(self, gain: float) -> int:
        self.gains.append(gain)
        return len(self.gains) - 1


def kmac(command: Path, question: str, directory: Path, flags: list[str]) -> Any:
    files = [word for role in ROLES for word in (f"--{role}", str(directory / f"{role}.csv"))]
    argv = [str(command), question, *files, *flags, "--threads", "1", "--format", "json"]
    return json.loads(subprocess.run(argv, check=True, capture_output=True).stdout)


def table(directory: Path, role: str) -> list[dict[str, str]]:
    with open(directory / f"{role}.csv") as file:
        return list(csv.DictReader(file))


def coverage(candidates: list[dict[str, Any]]) -> Model:
    """Maximum coverage: a class of customers counts only if a pick reaches it."""
    reached_by = defaultdict(list)
    for row, candidate in enumerate(candidates):
        for customer in candidate["customers"]:
            reached_by[customer].append(row)
    model = Model([0] * len(candidates), len(candidates))
    for rows, customers in Counter(map(tuple, reached_by.values())).items():
        if len(rows) == 1:
            model.gains[rows[0]] += customers
        else:
            model.rows.append(({model.variable(customers): 1.0} | dict.fromkeys(rows, -1.0), 0))
    return model


def first_choice(directory: Path) -> Model:
    """Product line design, as Bertsimas and Misic (2019) write it, with one choice for each list of needs."""
    products, customers, candidates = (table(directory, role) for role in ROLES)
    *needs, price = customers[0]
    levels = [sorted({int(item[need]) for item in products + candidates}) for need in needs]
    budgets = defaultdict(list)
    for customer in customers:
        places = [bisect.bisect_left(values, int(customer[need])) for need, values in zip(needs, levels, strict=True)]
        if all(place < len(values) for place, values in zip(places, levels, strict=True)):
            least = tuple(values[place] for place, values in zip(places, levels, strict=True))
            budgets[least].append(int(customer[price]))
    model = Model([0] * len(candidates), len(candidates))
    for least, amounts in budgets.items():
        wanted = dict(zip(needs, least, strict=True))
        add_choice(model, offers(products, wanted, price), offers(candidates, wanted, price), sorted(amounts))
    return model


@dataclass
class Offer:
    price: int
    row: int
    margin: int
    is_rival: bool


def offers(items: list[dict[str, str]], wanted: dict[str, int], price: str) -> list[Offer]:
    """The items that meet the needs, cheapest first."""
    found = [
        Offer(int(item[price]), row, int(item["margin"]), item.get("brand", "us") != "us")
        for row, item in enumerate(items)
        if all(int(item[need]) >= least for need, least in wanted.items())
    ]
    return sorted(found, key=lambda offer: offer.price)


def add_choice(model: Model, products: list[Offer], candidates: list[Offer], budgets: list[int]) -> None:
    """Customers with one list of needs buy the cheapest offer. Of picks at one price, the model may choose any."""

    def profit(tied: list[Offer]) -> float:
        ours = [offer.margin for offer in tied if not offer.is_rival]
        buyers = len(budgets) - bisect.bisect_left(budgets, tied[0].price)
        return buyers * sum(ours) / len(ours) / (len(tied) - len(ours) + 1) if ours else 0

    cheapest = [offer for offer in products if offer.price == products[0].price]
    today = profit(cheapest) if cheapest else 0
    model.constant += today
    limit = min([budgets[-1]] + [offer.price for offer in cheapest])
    # This variable is 1 if they buy a pick at the price at hand or below.
    so_far = None
    affordable = (offer for offer in candidates if offer.price <= limit)
    for price, at_price in itertools.groupby(affordable, key=lambda offer: offer.price):
        earlier, so_far = so_far, model.variable(0)
        parts: dict[int, float] = {so_far: -1} if earlier is None else {so_far: -1, earlier: 1}
        for offer in at_price:
            buys = model.variable(profit([offer, *(tie for tie in cheapest if tie.price == price)]) - today)
            parts[buys] = 1
            model.rows.append(({buys: 1, offer.row: -1}, 0))
            model.rows.append(({offer.row: 1, so_far: -1}, 0))
        model.rows.append((parts, 0))
        model.rows.append(({variable: -sign for variable, sign in parts.items()}, 0))


def solve(model: Model, k: int, seconds: float) -> tuple[float, list[int], float]:
    """HiGHS's seconds, the rows of its lineup, and its bound."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    for gain in model.gains:
        highs.addCol(gain, 0, 1, 0, [], [])
    for candidate in range(model.candidates):
        highs.changeColIntegrality(candidate, highspy.HighsVarType.kInteger)
    picks = dict.fromkeys(range(model.candidates), 1.0)
    for terms, most in [*model.rows, (picks, k)]:
        highs.addRow(-math.inf, most, len(terms), list(terms), list(terms.values()))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.changeObjectiveOffset(model.constant)
    began = time.perf_counter()
    highs.run()
    elapsed = time.perf_counter() - began
    picked = highs.getSolution().col_value[: model.candidates]
    return elapsed, [row for row, share in enumerate(picked) if share > 0.5], highs.getInfo().mip_dual_bound


def race(command: Path, directory: Path, k: int, seconds: float) -> str:
    if {"margin", "brand"} <= table(directory, "products")[0].keys():
        *needs, price = table(directory, "customers")[0]
        flags = ["--objective", "profit", "--own", "brand=us", "--margin-column", "margin"]
        flags += ["--at-least", ",".join(needs), "--at-most", price, "--minimize", price]
        model = first_choice(directory)
    else:
        flags = []
        model = coverage(kmac(command, "influence", directory, [])["candidates"])
    began = time.perf_counter()
    lineup = kmac(command, "solve", directory, [*flags, "-k", str(k), "--exact", "--time-limit", f"{seconds:.0f}s"])
    ours = (time.perf_counter() - began, *value_and_bound(lineup))

    elapsed, rows, bound = solve(model, k, seconds)
    # The model flatters picks that tie on price, so its lineup is valued as kmac's is.
    value = model.constant
    if rows:
        ids = ",".join(str(row + 1) for row in rows)
        value, _ = value_and_bound(kmac(command, "evaluate", directory, [*flags, "--lineup", ids]))
    if min(bound, ours[2]) < max(value, ours[1]) - ROUNDING:
        raise SystemExit(f"{directory}: a bound is below a lineup: {ours}, {value}, {bound}")
    cells = " | ".join("{:.2f} | {:,.0f} | {:,.0f}".format(*run) for run in (ours, (elapsed, value, bound)))
    return f"| {directory.name} | {'profit' if flags else 'reach'} | {k} | {cells} |"


def value_and_bound(lineup: dict[str, Any]) -> tuple[float, float]:
    attained = lineup.get("objective") or lineup | {"value": lineup["reach"]}
    return attained["value"], attained["upper_bound"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", type=Path, help="cargo's release binary")
    parser.add_argument("directories", type=Path, nargs="+", metavar="DIRECTORY")
    parser.add_argument("-k", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each program")
    args = parser.parse_args()
    print("| market | objective | k | kmac (s) | value | bound | HiGHS (s) | value | bound |")
    print("|---|---|" + "--:|" * 7)
    for directory in args.directories:
        print(race(args.command, directory, args.k, args.seconds), flush=True)


if __name__ == "__main__":
    main()
