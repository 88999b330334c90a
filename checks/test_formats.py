"""The example market, saved by other programs in every promised way, gives one result."""

import csv
import gzip
import io
import json
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support import LAPTOPS, files, kmac

NUMERIC = {"screen", "ram", "weight", "price", "spend"}
UNITS = {"screen": '{}"', "ram": "{}GB", "weight": "{} kg", "price": "${:,}", "spend": "{}"}


def table(rows, number):
    names = list(rows[0])
    return [names, *([number(name, row[name]) if name in NUMERIC else row[name] for name in names] for row in rows)]


def text(number=lambda _, cell: cell, before="", encoding="utf-8", change=lambda rows: rows, **dialect):
    def save(rows):
        out = io.StringIO(newline="")
        csv.writer(out, **dialect).writerows(change(table(rows, number)))
        return (before + out.getvalue()).encode(encoding)

    return save


def xlsx(rows, formats=None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in [["Made-up laptops"], [], *table(rows, lambda _, cell: float(cell))]:
        book.active.append(row)
    for name, cells in zip(rows[0], book.active.columns, strict=True):
        for cell in cells:
            cell.number_format = (formats or {}).get(name, "General")
    book.save(out)
    return out.getvalue()


def parquet(number, kind, codec):
    def save(rows):
        out = io.BytesIO()
        columns = zip(*table(rows, lambda _, cell: number(cell)), strict=True)
        arrays = {name: pa.array(cells, kind if name in NUMERIC else None) for name, *cells in columns}
        pq.write_table(pa.table(arrays), out, compression=codec)
        return out.getvalue()

    return save


def json_lines(rows):
    names, *body = table(rows, lambda _, cell: json.loads(cell))
    return "".join(json.dumps(dict(zip(names, row, strict=True))) + "\n" for row in body).encode()


def zipped(rows):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/table.csv", text()(rows))
    return out.getvalue()


WAYS = {
    "tabs": text(delimiter="\t"),
    "spaces": text(delimiter=" "),
    "quotes and CR": text(quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "byte-order mark": text(encoding="utf-8-sig"),
    "UTF-16": text(encoding="utf-16", delimiter="\t"),
    "Windows-1252 with a title": text(encoding="cp1252", before="Données inventées\r\n\r\n"),
    "sep= and decimal commas": text(lambda _, cell: cell.replace(".", ","), before="sep=;\r\n", delimiter=";"),
    "units and thousands": text(lambda name, cell: UNITS[name].format(Decimal(cell))),
    "exponents": text(lambda _, cell: f"{Decimal(cell):E}"),
    "empty rows and trailing separators": text(change=lambda rows: [new for row in rows for new in ([*row, ""], [])]),
    "shouted, reversed header": text(change=lambda rows: [r[::-1] for r in ([n.upper() for n in rows[0]], *rows[1:])]),
    "gzip": lambda rows: gzip.compress(text()(rows)),
    "zstd": lambda rows: pa.compress(text()(rows), "zstd", asbytes=True),
    "zip": zipped,
    "xlsx": xlsx,
    "xlsx with units": lambda rows: xlsx(rows, {"weight": '0.0 "kg"', "price": "#,##0 [$€-407]"}),
    "JSON array": lambda rows: json.dumps([json.loads(line) for line in json_lines(rows).splitlines()]).encode(),
    "widened floats": text(lambda _, cell: pa.scalar(float(cell), pa.float32()).as_py()),
    "a row of questions": text(change=lambda rows: [rows[0], [f"What is your {n}?" for n in rows[0]], *rows[1:]]),
    "JSON Lines": json_lines,
    "Parquet doubles": parquet(float, pa.float64(), "snappy"),
    "Parquet floats": parquet(float, pa.float32(), "zstd"),
    "Parquet decimals": parquet(Decimal, pa.decimal128(20, 2), "lz4"),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_example_market(way, tmp_path):
    for original, copy in zip(LAPTOPS[1:6:2], files(tmp_path)[1::2], strict=True):
        copy.write_bytes(WAYS[way](list(csv.DictReader(original.open()))))
    command = ["influence", "--format", "json", "--weight-column", "spend"]
    assert kmac(*command, *files(tmp_path), "--minimize", "price") == kmac(*command, *LAPTOPS)
