"""Holds `kmac solve --validate` against the truth, on made-up populations.

Each run draws a sample from a large population, chooses and validates a lineup on it, and then scores that lineup on
the whole population. The table gives means over the runs, in percent of the true value, with their standard errors.

A lucky sample flatters every lineup alike, which adds noise to those means and no bias. So each run's luck is measured
on a lineup that was chosen without it, and taken off: a control variate. The intervals are judged as they are.
"""

import argparse
import csv
import itertools
import json
import random
import statistics
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

POPULATION = 200_000
CONTROL_SAMPLE = 5000
PICKS = 5
OWN_PRODUCTS = 3
LAUNCH = ["--own", "brand=us", "--margin-column", "margin", "--at-most", "price", "--minimize", "price"]

Row = Sequence[float | str]


@dataclass
class Market:
    attributes: list[str]
    # An item is its attributes, of which the last is its price, and then its margin.
    products: list[Row]
    candidates: list[Row]
    population: list[Row]
    flags: list[str]


@dataclass
class Trial:
    validation: dict[str, float]
    # What the lineup really achieves on as many customers as the sample has.
    truth: float
    luck: float


def plans(rng: random.Random) -> Market:
    """Subscribers need minutes and data within a budget, and take the cheapest plan that will do."""

    def plan(minutes: int, data: int, margin: int) -> Row:
        return [minutes, data, round(400 + minutes / 2 + 260 * data**0.5) + margin, margin]

    levels = (range(100, 1300, 100), range(2, 42, 3))
    usage = ((5.9, 0.6), (2.4, 0.7), (8.1, 0.3))
    return Market(
        ["minutes", "data", "price"],
        [plan(rng.choice(levels[0]), rng.choice(levels[1]), rng.randrange(500, 1800)) for _ in range(14)],
        [plan(*design) for design in itertools.product(*levels, range(400, 1800, 200))],
        [[round(rng.lognormvariate(*one)) for one in usage] for _ in range(POPULATION)],
        ["--at-least", "minutes,data"],
    )


def tastes(rng: random.Random) -> Market:
    """Buyers have an ideal in two attributes and a budget, and so weigh several options."""

    def item(least_price: int) -> Row:
        price = rng.randrange(least_price, 900)
        return [rng.randrange(1000), rng.randrange(1000), price, price - 300]

    return Market(
        ["size", "strength", "price"],
        [item(400) for _ in range(100)],
        [item(550) for _ in range(400)],
        [[rng.randrange(1000), rng.randrange(1000), rng.randrange(450, 1100)] for _ in range(POPULATION)],
        [],
    )


def write(path: Path, header: list[str], rows: Iterable[Row]) -> str:
    with path.open("w", newline="") as out:
        csv.writer(out).writerows([header, *rows])
    return str(path)


class Lab:
    def __init__(self, command: Path, market: Market, folder: Path) -> None:
        self.command, self.market, self.folder = command, market, folder
        branded = ([*item, "us" if row < OWN_PRODUCTS else "them"] for row, item in enumerate(market.products))
        self.products = write(folder / "products.csv", [*market.attributes, "margin", "brand"], branded)
        self.population = write(folder / "population.csv", market.attributes, market.population)

    def kmac(self, question: list[str], customers: str, candidates: Iterable[Row], objective: str) -> Any:
        offered = write(self.folder / "candidates.csv", [*self.market.attributes, "margin"], candidates)
        argv = [str(self.command), *question, "--products", self.products, "--customers", customers]
        argv += ["--candidates", offered, *LAUNCH, *self.market.flags, "--objective", objective, "--format", "json"]
        return json.loads(subprocess.run(argv, check=True, capture_output=True).stdout)

    def sample(self, size: int, seed: int) -> str:
        drawn = random.Random(seed).sample(self.market.population, size)
        return write(self.folder / "sample.csv", self.market.attributes, drawn)

    def choose(self, customers: str, objective: str, *flags: str) -> tuple[list[Row], Any]:
        chosen = self.kmac(["solve", "-k", str(PICKS), *flags], customers, self.market.candidates, objective)
        return [self.market.candidates[int(pick["id"]) - 1] for pick in chosen["selected"]], chosen.get("validation")

    def value(self, picks: list[Row], customers: str, objective: str) -> float:
        """What the picks achieve for each customer."""
        lineup = ",".join(str(row + 1) for row in range(len(picks)))
        scored = self.kmac(["evaluate", "--lineup", lineup, "--bound-effort", "0"], customers, picks, objective)
        return float(scored["objective"]["value"] / scored["customers"])

    def trials(self, objective: str, size: int, runs: int) -> list[Trial]:
        control, _ = self.choose(self.sample(CONTROL_SAMPLE, runs), objective)
        usual = self.value(control, self.population, objective)
        trials = []
        for seed in range(runs):
            sample = self.sample(size, seed)
            picks, validation = self.choose(sample, objective, "--validate")
            luck = self.value(control, sample, objective) - usual
            trials.append(Trial(validation, size * self.value(picks, self.population, objective), size * luck))
        return trials


def mean_error(trials: list[Trial], field: str) -> str:
    errors = [100 * (one.validation[field] - one.luck - one.truth) / one.truth for one in trials]
    return f"{statistics.mean(errors):+.1f} ± {statistics.stdev(errors) / len(errors) ** 0.5:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kmac", type=Path)
    parser.add_argument("--runs", type=int, default=40)
    arguments = parser.parse_args()
    print("| Population | Objective | Sample | `in_sample` is off by | `expected` is off by | The interval held |")
    print("|---|---|--:|--:|--:|--:|")
    for make in (plans, tastes):
        with tempfile.TemporaryDirectory() as folder:
            lab = Lab(arguments.kmac, make(random.Random(1)), Path(folder))
            for objective, size in itertools.product(("reach", "profit"), (200, 1000)):
                trials = lab.trials(objective, size, arguments.runs)
                held = sum(one.validation["low"] <= one.truth <= one.validation["high"] for one in trials)
                cells = [make.__name__, objective, f"{size:,}", mean_error(trials, "in_sample")]
                cells += [mean_error(trials, "expected"), f"{held} of {len(trials)}"]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
