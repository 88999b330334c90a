"""The keywords of each call. One is the flag of that name, and its annotation holds its line of the docstring."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from os import PathLike
from typing import Annotated, Literal, Protocol, TypeAlias, TypedDict

from ._progress import Progress


class HasId(Protocol):
    """A pick, an item or a job, which stands for its id."""

    id: str


Path: TypeAlias = str | PathLike[str]
Value: TypeAlias = str | float
Names: TypeAlias = str | Iterable[str]
Values: TypeAlias = Value | Iterable[Value]
Switch: TypeAlias = bool | None
Id: TypeAlias = Value | HasId
Ids: TypeAlias = Id | Iterable[Id]
Span: TypeAlias = float | str | timedelta
Mark: TypeAlias = Literal["point", "comma"]
ShowProgress: TypeAlias = bool | Callable[[Progress], object] | None


class Shown(TypedDict, total=False):
    progress: Annotated[
        ShowProgress,
        "Whether to show a bar, or a function to call. By default, terminals and notebooks get a bar.",
    ]


class Files(Shown, total=False):
    decimal: Annotated[
        Mark | Mapping[str, Mark] | None,
        'The decimal mark of columns whose numbers all read both ways. {"customers": "comma"} is for one table.',
    ]
    separator: Annotated[str | Mapping[str, str] | None, "The separator of text files, for all or by table."]
    encoding: Annotated[str | Mapping[str, str] | None, "The encoding of text files, for all or by table."]
    header_row: Annotated[
        int | Mapping[str, int] | None, "The line that names the columns, from 1, or 0 for none; for all or by table."
    ]
    sheet: Annotated[str | None, "The sheet to read from workbooks. A path FILE#NAME chooses for one."]
    missing: Annotated[Values | Mapping[str, Values] | None, "What stands for a gap, as -99; for all or by column."]
    bytes: Annotated[Literal[1000, 1024] | None, "How many MB make a GB."]
    unit: Annotated[Mapping[str, str] | None, 'The unit of bare numbers beside others, as {"ram": "GB"}.']


class Columns(Files, total=False):
    attributes: Annotated[Names | None, "The columns to compare by. By default, the numeric ones that all tables have."]
    minimize: Annotated[Names | None, "Attributes of which every customer prefers less."]
    maximize: Annotated[Names | None, "Attributes of which every customer prefers more."]
    at_least: Annotated[Names | None, "Attributes in which a customer's number is a need."]
    at_most: Annotated[Names | None, "Attributes in which a customer's number is a budget."]
    match: Annotated[Names | None, "Attributes of categories. A customer accepts those in their cell, as macOS|Linux."]
    within: Annotated[Mapping[str, Value] | None, 'How far from an ideal a value may be, as {"screen": 1}.']
    order: Annotated[Mapping[str, Sequence[Value]] | None, 'Grades, lowest first, as {"cpu": ["i3", "i5", "i7"]}.']
    blank: Annotated[Literal["any"] | None, '"any" reads a skipped answer as no preference. Otherwise it is an error.']
    rename: Annotated[Mapping[str, str] | None, 'New names for columns. The key "customers:OLD" is for one table.']
    id_column: Annotated[Names | None, "Where ids come from. By default the column id, or else the row, from 1."]
    weight_column: Annotated[str | None, "The customers' column that says how much each counts."]
    skip_incomplete: Annotated[Switch, "Drop totals and rows with missing values instead of refusing them."]


class Credentials(TypedDict, total=False):
    client_token: Annotated[str | None, "The token for the coordinator. By default, KMAC_CLIENT_TOKEN."]
    client_token_file: Annotated[Path | None, "A file that holds it. By default, KMAC_CLIENT_TOKEN_FILE."]
    tls_ca: Annotated[Path | None, "The PEM certificate of the authority to trust. By default, KMAC_TLS_CA."]
    tls_cert: Annotated[Path | None, "Our PEM certificate, for mutual TLS. By default, KMAC_TLS_CERT."]
    tls_key: Annotated[Path | None, "Its PEM key. By default, KMAC_TLS_KEY."]
    patience: Annotated[
        Span | None, "How long to retry after losing the coordinator (120 s). If given, also how long to wait for it."
    ]


class Search(TypedDict, total=False):
    algorithm: Annotated[
        str | None,
        '"batch-rsa", by far the fastest, or "batch-rsa-paged", "rsa", "brs", "bb-rsa" or "brute". All agree.',
    ]
    method: Annotated[
        Literal["by-candidate", "by-customer"] | None,
        'How batch-rsa searches: "by-candidate" or "by-customer". By default, a sample decides.',
    ]
    batch_size: Annotated[int | None, "Candidates in a batch."]
    deadline: Annotated[Span | None, "Fail a cluster's job that takes longer. An exact search gives its best."]


class Running(Search, Credentials, total=False):
    threads: Annotated[int | None, "Threads for the work done here. By default, one for each CPU."]
    portable: Annotated[Switch, "Leave the CPU's optional vector instructions unused."]
    stats: Annotated[Switch, "Print the time of each phase to standard error."]


class Goal(TypedDict, total=False):
    exclude: Annotated[Ids | None, "The ids of candidates that must not be picked."]
    exact: Annotated[Switch, "Search on until the best lineup is proved. On a hard market, set time_limit."]
    time_limit: Annotated[Span | None, "Seconds after which the exact search ends with its best lineup."]
    memory_limit: Annotated[str | None, 'The memory for sets, as "4GB". The exact search ends rather than take more.']
    bound_effort: Annotated[int | None, "Spend this many times the default work on the upper bound."]
    own: Annotated[Mapping[str, Values] | None, 'Which products are ours, as {"brand": "Norda"}.']
    margin_column: Annotated[str | None, "What a buyer earns us, for each candidate and each of our products."]
    objective: Annotated[
        Literal["reach", "new-reach", "buyers", "profit"] | None,
        'What to maximize: "reach", "new-reach", "buyers" or "profit". For the last two, k is an upper limit.',
    ]
    cost_column: Annotated[str | None, "What it costs to launch each candidate. It is not taken off the profit."]
    budget: Annotated[float | None, "The most that the picks may cost together, with or without k."]
    one_per: Annotated[Names | None, "At most one pick for each value of this column, or combination of these."]
    by: Annotated[str | None, "Break the result down by this column of the customers."]
    label_column: Annotated[str | None, "Show the names in this column, which need not be unique."]


class Size(TypedDict, total=False):
    target_reach: Annotated[float | str | None, 'In place of k, the share of customers to reach, as 0.8 or "80%".']
    include: Annotated[Ids | None, "The ids of candidates that must be picked."]


class Filter(TypedDict, total=False):
    where: Annotated[Mapping[str, Value] | None, 'Without candidates, the products to score, as {"brand": "Norda"}.']


class Scoring(TypedDict, total=False):
    scores_only: Annotated[Switch, "Find only how much each one reaches, which is far quicker on a large market."]


class Evaluate(Columns, Goal, Running, total=False):
    report: Annotated[Path | None, "Also write the result there, as one self-contained HTML page."]


class Solve(Size, Evaluate, total=False):
    pass


class InfluenceSets(Columns, Filter, Running, total=False):
    top: Annotated[int | None, "Keep only so many that reach the most: most first, and ties in input order."]


class Influence(Scoring, InfluenceSets, total=False):
    pass


class Skyline(Columns, Credentials, total=False):
    pass


class Explain(Skyline, total=False):
    limit: Annotated[int | None, "List at most this many products (10)."]


class Design(Files, total=False):
    forbid: Annotated[
        Mapping[str, Value] | Iterable[Mapping[str, Value]] | None,
        'A combination of levels to rule out, as {"ram": 32, "screen": 11}, or a list of such.',
    ]
    output: Annotated[Path | None, "Also write the candidates to this .csv or .parquet file."]


class Submit(Size, Columns, Goal, Filter, Scoring, Search, total=False):
    market: Annotated[str | None, "In place of products and customers, the id of a market that is uploaded already."]
    from_job: Annotated[str | HasId | None, "In place of all tables, a finished job or its id, to select from again."]
    request_id: Annotated[str | None, "Submitting again under this id gives the same job, so a retry is safe."]


ALL = frozenset(name for kind in (Solve, Influence, Explain, Design, Submit) for name in kind.__annotations__)
