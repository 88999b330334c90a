"""The keywords of each call, for type checkers. python/tools/write_keywords.py writes this file."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypedDict

from ._types import HasId, Ids, Mark, Names, Path, Shown, Span, Value, Values


class Credentials(TypedDict, total=False):
    client_token: str | None
    client_token_file: Path | None
    tls_ca: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    patience: Span | None


class Files(Shown, total=False):
    unit: Mapping[str, str] | None
    decimal: Mark | Mapping[str, Mark] | None
    separator: str | Mapping[str, str] | None
    encoding: str | Mapping[str, str] | None
    header_row: int | Mapping[str, int] | None
    sheet: str | None
    missing: Values | Mapping[str, Values] | None
    bytes: Literal[1000, 1024] | None


class Columns(Files, total=False):
    study: Path | None
    save_study: Path | None
    attributes: Names | None
    minimize: Names | None
    maximize: Names | None
    rename: Mapping[str, str] | None
    id_column: Names | None
    weight_column: str | None
    skip_incomplete: bool | None
    at_least: Names | None
    at_most: Names | None
    match: Names | None
    alias: Mapping[str, Mapping[str, Value]] | None
    within: Mapping[str, Value] | None
    order: Mapping[str, Sequence[Value]] | None
    blank: Literal["any"] | None


class Search(Columns, total=False):
    algorithm: str | None
    method: Literal["by-candidate", "by-customer"] | None
    batch_size: int | None
    deadline: Span | None


class Aim(Search, total=False):
    exclude: Ids | None
    exact: bool | None
    time_limit: Span | None
    memory_limit: str | None
    bound_effort: int | None
    own: Mapping[str, Values] | None
    margin_column: str | None
    objective: Literal["reach", "new-reach", "buyers", "profit"] | None
    cost_column: str | None
    budget: float | str | None
    one_per: Names | None
    market_size: float | None


class Goal(Aim, total=False):
    across_scenarios: bool | None
    validate: bool | None
    seed: int | None
    by: str | None
    label_column: str | None


class Design(Files, total=False):
    forbid: Mapping[str, Value] | Iterable[Mapping[str, Value]] | None
    output: Path | None


class Submit(Goal, total=False):
    market: str | None
    from_job: str | HasId | None
    where: Mapping[str, Value] | None
    scores_only: bool | None
    request_id: str | None
    target_reach: float | str | None
    include: Ids | None


class Skyline(Columns, Credentials, total=False):
    pass


class Explain(Skyline, total=False):
    limit: int | None


class InfluenceSets(Search, Credentials, total=False):
    where: Mapping[str, Value] | None
    top: int | None
    threads: int | None
    portable: bool | None
    stats: bool | None


class Influence(InfluenceSets, total=False):
    scores_only: bool | None


class Evaluate(Goal, Credentials, total=False):
    report: Path | None
    threads: int | None
    portable: bool | None
    stats: bool | None


class Solve(Evaluate, total=False):
    target_reach: float | str | None
    include: Ids | None


class Compare(Aim, Credentials, total=False):
    threads: int | None
    portable: bool | None
    stats: bool | None
    target_reach: float | str | None
    include: Ids | None
