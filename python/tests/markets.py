"""The example markets, as keywords and as flags, and the ways to hand a table over."""

import sys
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow.csv

from support import ROOT, files, kmac_json

ROLES = ("products", "customers", "candidates")
# The command that came with the package. `support.KMAC` is cargo's.
COMMAND = Path(sys.executable).with_name("kmac")
LOADERS = {
    "path": Path,
    "pandas": pandas.read_csv,
    "polars": polars.read_csv,
    "pyarrow": pyarrow.csv.read_csv,
    "duckdb": lambda path: duckdb.read_csv(str(path)),
}


class Market:
    def __init__(self, directory, flags="", **keywords):
        self.directory = ROOT / "examples" / directory
        self.keywords = keywords
        self.flags = flags.split()

    def tables(self, load=Path):
        return [load(self.directory / f"{role}.csv") for role in ROLES]

    def ask(self, question, *args, load=Path, **keywords):
        return question(*self.tables(load), *args, **{**self.keywords, **keywords})

    def args(self, tables=3):
        return [*files(self.directory)[: 2 * tables], *self.flags]

    def printed(self, command, *flags, tables=3):
        """The JSON of cargo's binary."""
        return kmac_json(command, *self.args(tables), *flags)


LAPTOPS = Market("laptops", "--minimize price", minimize="price")
PLANS = Market(
    "phone-plans",
    "--at-least minutes,texts,data --at-most price --minimize price",
    at_least=["minutes", "texts", "data"],
    at_most="price",
    minimize=["price"],
)
SURVEY = Market(
    "laptop-survey",
    "--match os --within screen=1 --at-least ram --at-most price --minimize price --blank any",
    match="os",
    within={"screen": 1},
    at_least="ram",
    at_most="price",
    minimize="price",
    blank="any",
)
