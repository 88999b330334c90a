"""The questions that can be asked of a market."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, SupportsIndex, TypeAlias, TypeVar, Unpack, overload

from . import _keywords, _native
from ._answers import Comparison, Influence, Lineup, Skyline, Standing, Verdict, table_of_sets
from ._client import Client
from ._errors import Interrupted, KmacError, UsageError
from ._records import Record
from ._rows import InfluenceSet
from ._signatures import is_given, takes
from ._sources import TableLike, source
from ._table import Table
from ._types import Id, Ids, Scenarios
from ._waiting import Wait

T = TypeVar("T")
Coordinator: TypeAlias = str | Client | None
Tables: TypeAlias = tuple["TableLike | None", "TableLike | None", "TableLike | None"]

CREDENTIALS = tuple(_keywords.Credentials.__annotations__)
# Long enough for an interrupt to reach a cluster before a program that it ends has gone.
INTERRUPT_SECONDS = 0.2


@takes(_keywords.Solve)
def solve(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    k: SupportsIndex | None = None,
    *,
    scenarios: Scenarios | None = None,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Solve],
) -> Lineup:
    """Picks the k candidates that together reach the most customers, or earn the most.

    Args:
        products: The products on the market: a path, or a frame of pandas, polars, pyarrow or DuckDB.
        customers: What the customers want: ideals, needs, budgets or categories.
        candidates: What could be launched.
        k: How many to pick.
        scenarios: Dicts with the keys of a study's scenarios, in place of the study's own.
        coordinator: A cluster to run on, as "host:port" or a Client. The result is the same.

    Raises:
        InputError: A table cannot be read as it is.
        UsageError: A keyword is wrong.
        ClusterError: The cluster gave no answer.
        Interrupted: Ctrl-C came during an exact search. It has the best lineup so far.
    """
    asked = {**keywords, "k": k, "scenarios": scenarios}
    return choose(_native.solve, (products, customers, candidates), coordinator, asked)


@takes(_keywords.Evaluate)
def evaluate(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    lineup: Ids | None = None,
    *,
    scenarios: Scenarios | None = None,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Evaluate],
) -> Lineup:
    """Scores a lineup that you name, against the best of its length. The rest is as in `solve`.

    Args:
        lineup: The ids of its candidates, or the `selected` of another lineup.
    """
    asked = {**keywords, "lineup": lineup, "scenarios": scenarios}
    return choose(_native.evaluate, (products, customers, candidates), coordinator, asked)


@takes(_keywords.Compare)
def compare(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    k: SupportsIndex | None = None,
    *,
    lineup: Ids | None = None,
    scenarios: Scenarios | None = None,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Compare],
) -> Comparison:
    """Holds one lineup against today's market and each scenario, beside the best there. The rest is as in `solve`.

    Args:
        lineup: The ids of its candidates. By default it is today's best.
    """
    asked = {**keywords, "k": k, "lineup": lineup, "scenarios": scenarios}
    wait = start(_native.compare, (products, customers, needed("candidates", candidates)), coordinator, asked)
    return Comparison(wait.one(), wait)


@takes(_keywords.Influence)
def influence(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Influence],
) -> Influence:
    """Finds the customers that each candidate reaches. The tables are as in `solve`.

    Without candidates, the products are scored against each other. For sets that do not fit in memory together, see
    `influence_sets`.
    """
    wait = start(_native.influence, (products, customers, candidates), coordinator, keywords)
    return Influence(wait.one(), wait)


@takes(_keywords.InfluenceSets)
def influence_sets(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.InfluenceSets],
) -> Iterator[InfluenceSet]:
    """The sets of `influence` one by one, in the same order, found about 200 MB at a time."""
    wait = start(_native.influence_sets, (products, customers, candidates), coordinator, keywords)
    return (one for part in wait for one in table_of_sets(part, InfluenceSet))


@overload
def explain(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    candidate: Id | None = None,
    customer: None = None,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Explain],
) -> Standing: ...
@overload
def explain(
    products: "TableLike | None",
    customers: "TableLike | None",
    candidates: "TableLike | None",
    candidate: Id,
    customer: Id,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Explain],
) -> Verdict: ...
@overload
def explain(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    candidate: Id | None = None,
    *,
    customer: Id,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Explain],
) -> Verdict: ...
@takes(_keywords.Explain)
def explain(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    candidates: "TableLike | None" = None,
    candidate: Id | None = None,
    customer: Id | None = None,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Explain],
) -> Standing | Verdict:
    """Says why a candidate misses a customer, or which products cost it the most. The tables are as in `solve`.

    Args:
        candidate: The id of the candidate to explain.
        customer: The id of a customer, for a Verdict. Without one, the answer is its Standing with all.
    """
    asked = {**keywords, "candidate": candidate, "customer": customer}
    wait = start(_native.explain, (products, customers, needed("candidates", candidates)), coordinator, asked)
    return Standing(wait.one(), wait) if customer is None else Verdict(wait.one(), wait)


@takes(_keywords.Skyline)
def skyline(
    products: "TableLike | None" = None,
    customers: "TableLike | None" = None,
    customer: Id | None = None,
    *,
    coordinator: Coordinator = None,
    **keywords: Unpack[_keywords.Skyline],
) -> Skyline:
    """Lists the products that one customer would consider: acceptable ones that no other beats.

    Args:
        customer: The customer's id.
    """
    wait = start(_native.skyline, (products, customers, None), coordinator, {**keywords, "customer": customer})
    return Skyline(wait.one(), wait)


@takes(_keywords.Design)
def design(options: "TableLike", **keywords: Unpack[_keywords.Design]) -> Table[Record]:
    """Makes the candidates of a design space: every combination of its options, up to 10,000,000.

    The result can be given to `solve` as it is.

    Args:
        options: A table with the columns `attribute` and `level`. Its other columns of numbers, such as `price`, are
            summed over a candidate's levels.
    """
    task = _native.design(source("options", options), {**keywords})
    return Table._of_frame(Wait(task, keywords.get("progress")).one())


def needed(name: str, value: T) -> T:
    if value is None:
        raise TypeError(f"{name} cannot be None, unless a study names them")
    return value


def start(
    question: Callable[..., "_native.Task[T]"],
    tables: Tables,
    coordinator: Coordinator,
    keywords: Mapping[str, Any],
) -> Wait[T]:
    # Dialled first, so that a wrong address costs no waiting.
    return start_on(client_for(coordinator, keywords), question, tables, keywords)


def start_on(
    client: Client | None,
    question: Callable[..., "_native.Task[T]"],
    tables: Tables,
    keywords: Mapping[str, Any],
) -> Wait[T]:
    market = source("products", tables[0]), source("customers", tables[1])
    candidates = None if tables[2] is None else source("candidates", tables[2])
    task = question(((*market, candidates), {**keywords}), client._open() if client else None)
    return Wait(task, keywords.get("progress"))


def client_for(coordinator: Coordinator, keywords: Mapping[str, Any]) -> Client | None:
    credentials = {name: keywords[name] for name in CREDENTIALS if is_given(keywords.get(name))}
    if coordinator is None:
        return None
    if not isinstance(coordinator, Client):
        return Client(coordinator, **credentials)
    if credentials:
        raise UsageError(f"a Client is connected already; give {', '.join(credentials)} when you make it")
    return coordinator


def choose(
    question: Callable[..., "_native.Task[_native.Answer]"],
    tables: Tables,
    coordinator: Coordinator,
    keywords: Mapping[str, Any],
) -> Lineup:
    needed("candidates", tables[2])
    client = client_for(coordinator, keywords)
    dial = client._dial if client else None
    wait = start_on(client, question, tables, keywords)
    answers: list[_native.Answer] = []

    def finish() -> Lineup:
        """It can be called again after an exception, and then goes on where it was."""
        for answer in wait.values():
            answers.append(answer)
        if not answers:
            raise KmacError("the search has failed, and left no lineup")
        lineup = Lineup(answers[0], wait, dial)
        if keywords.get("report") is not None:
            lineup.write_report(keywords["report"], progress=keywords.get("progress"))
        return lineup

    try:
        return finish()
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) and wait.task.is_proving:
            wait.task.interrupt()
            time.sleep(INTERRUPT_SECONDS)
            raise Interrupted(finish) from None
        wait.stop()
        raise
