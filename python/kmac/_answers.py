"""What the calls return."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import UsageError
from ._records import Record
from ._rows import (
    Breakdown,
    Competitor,
    Defeat,
    Item,
    Launch,
    Objective,
    Outcome,
    OwnProduct,
    Pick,
    Retirement,
    Score,
    Validation,
)
from ._show import html_lines, html_page, html_remarks, html_table
from ._table import R, Table
from ._types import Path, ShowProgress
from ._waiting import Wait

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

# Doubles hold every whole number below this.
WHOLE_DOUBLES_END = 2**53


class Result(ABC):
    """What every result has.

    Attributes:
        notes: The judgements that were made in reading the tables.
        warnings: Why the result may mean less than it seems to.
    """

    def __init__(self, wait: Wait[Any]) -> None:
        self.notes: Sequence[str] = wait.notes
        self.warnings: Sequence[str] = wait.warnings

    @abstractmethod
    def _main_table(self) -> Table[Any]: ...

    def to_pandas(self) -> "pandas.DataFrame":
        """Its main table, as a frame of pandas."""
        return self._main_table().to_pandas()

    def to_polars(self) -> "polars.DataFrame":
        """Its main table, as a frame of polars."""
        return self._main_table().to_polars()

    def to_arrow(self) -> "pyarrow.Table":
        """Its main table, as one of pyarrow."""
        return self._main_table().to_arrow()


class Printed(Record, Result):
    """A result that has the command's JSON as its fields, and shows itself as the command would."""

    def __init__(self, answer: _native.Answer, wait: Wait[Any]) -> None:
        Record.__init__(self, json.loads(answer.json), frozenset(answer.named_attributes))
        Result.__init__(self, wait)
        self._blocks = answer.blocks()

    def __repr__(self) -> str:
        return "\n\n".join(text for text, _, _ in self._blocks)

    def _repr_html_(self) -> str:
        parts = [
            html_table(rows, words) if rows else html_lines(text.split("\n")) for text, rows, words in self._blocks
        ]
        return html_page([*parts, html_remarks(self.warnings, self.notes)])


class Lineup(Printed):
    """The picks, what they reach together, and a bound on what any other lineup could. Its main table is `selected`.

    Reach counts the customers who would consider a pick, or sums their weights. It is no sales forecast.

    Attributes:
        customers: How many there are. `total_weight` is the sum of their weights.
        upper_bound: No allowed lineup reaches more.
        optimal: Whether this one is proved to reach the most.
        individual_reach: What as many candidates would reach if each were chosen by its own influence.
        cut_short: Why an exact search ended early: "time_limit", "memory_limit" or "interrupt".
        launch: Our buyers and profit. This, `objective` and `own_products` need `own`, a margin or an objective.
        by: The result for each segment, with `by=`.
        retire: Our products without which we would earn more, if there are any.
        scenarios: What it achieves today and in each scenario, with `across_scenarios=True`.
        validation: What to expect of new customers, with `validate=True`.
    """

    selected: Table[Pick]
    reach: float
    customers: int
    upper_bound: float
    optimal: bool
    total_weight: float
    individual_reach: float | None
    cut_short: str | None
    cost: float | None
    budget: float | None
    launch: Launch | None
    objective: Objective | None
    own_products: Table[OwnProduct] | None
    by: Breakdown | None
    retire: Table[Retirement] | None
    market_size: float | None
    scenarios: Table[Outcome] | None
    validation: Validation | None

    def __init__(self, answer: _native.Answer, wait: Wait[Any], dial: Callable[[], _native.Cluster] | None) -> None:
        super().__init__(answer, wait)
        # A cluster's lineup has its report there.
        self._dial = dial
        self._answer: _native.Answer | None = answer

    def report(self, *, progress: ShowProgress = None) -> str:
        """The result as one self-contained HTML page."""
        return self._render(None, progress)

    def write_report(self, path: Path, *, progress: ShowProgress = None) -> None:
        """Writes the result as one self-contained HTML page."""
        self._render(path, progress)

    def _render(self, path: Path | None, progress: ShowProgress) -> str:
        if self._answer is None:
            raise UsageError("a copy of a lineup has no market to report on; write the report before copying it")
        cluster = self._dial() if self._dial else None
        return Wait(self._answer.report(path, cluster), progress).one()

    def _main_table(self) -> Table[Pick]:
        return self.selected

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_answer": None, "_dial": None}


class Comparison(Printed):
    """One lineup in today's market and in each scenario. Its main table is `scenarios`.

    Attributes:
        lineup: The ids of its candidates.
        retire: Our products without which we would earn more beside it, if there are any.
    """

    lineup: list[str]
    scenarios: Table[Outcome]
    retire: Table[Retirement] | None
    market_size: float | None

    def _main_table(self) -> Table[Outcome]:
        return self.scenarios


class Verdict(Printed):
    """Whether a candidate reaches one customer, and if not, why. Its main table is `products`.

    Attributes:
        unmet: In a market with wishes, the attributes in which it fails the customer's limits.
        beaten_by: How many products beat it. `products` lists the closest.
    """

    candidate: Item
    customer: Item
    reached: bool
    unmet: list[str] | None
    beaten_by: int
    products: Table[Defeat]

    def _main_table(self) -> Table[Defeat]:
        return self.products


class Standing(Printed):
    """How a candidate fares with all customers. Its main table is `competitors`.

    Attributes:
        refused_by: In a market with wishes, the customers whose limits it fails.
        refused_for: The same by attribute. One customer may count in several.
        competitors: The products that beat it for the most customers.
    """

    candidate: Item
    influence: float
    total_weight: float
    refused_by: float | None
    refused_for: dict[str, float] | None
    competitors: Table[Competitor]

    def _main_table(self) -> Table[Competitor]:
        return self.competitors


class Skyline(Printed):
    """The products that one customer would consider. Its main table is `products`."""

    customer: Item
    products: Table[Item]

    def _main_table(self) -> Table[Item]:
        return self.products


class Influence(Result):
    """Whom each candidate reaches.

    Attributes:
        candidates: Its main table. A frame of it has the columns `id` and `influence`, and `pairs` has the customers.
    """

    def __init__(self, sets: _native.Sets, wait: Wait[Any]) -> None:
        super().__init__(wait)
        self._sets: _native.Sets | None = sets
        self.candidates: Table[Score] = table_of_sets(sets, Score)

    @cached_property
    def pairs(self) -> Table[Record]:
        """The columns `id` and `customer`, with a row for each customer that each candidate reaches."""
        if self._sets is None:
            raise UsageError("a copy has the customers in `candidates` alone; ask for the pairs before copying it")
        return Table._of_frame(Wait(self._sets.pairs()).one())

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        return {"candidates": [dict(candidate) for candidate in self.candidates]}

    def _main_table(self) -> Table[Score]:
        return self.candidates

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sets": None}

    def __eq__(self, other: object) -> bool:
        return self.candidates == other.candidates if isinstance(other, Influence) else NotImplemented

    def __repr__(self) -> str:
        return repr(self.candidates)

    def _repr_html_(self) -> str:
        return html_page([self.candidates._repr_html_(), html_remarks(self.warnings, self.notes)])


def table_of_sets(sets: _native.Sets, kind: type[R]) -> Table[R]:
    def record(row: int) -> R:
        candidate, amount, customers = sets.row(row)
        is_whole = amount.is_integer() and amount < WHOLE_DOUBLES_END
        fields = {"id": candidate, "influence": int(amount) if is_whole else amount}
        return kind(fields if customers is None else {**fields, "customers": customers})

    return Table(len(sets), record, sets.frame)
