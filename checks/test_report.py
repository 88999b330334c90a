"""The HTML report, in headless Chromium."""

import csv
import html
import json
import re

import pytest

from support import LAPTOPS, ON_REQUEST, ROOT, files, kmac, run

# Installing Chromium takes longer than these do.
pytestmark = ON_REQUEST

HOSTILE = "</title></svg><img src=x onerror=\"document.body.remove()\"><script>document.title='owned'</script>"


def chromium(page, *more):
    """Opens a page with no way to reach a network."""
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    return run("chromium", *flags, f"--user-data-dir={page.parent}/profile", *more, page.as_uri(), timeout=120)


def rendered(page, width=1200):
    """The document as the browser has parsed it."""
    return chromium(page, f"--window-size={width},900", "--dump-dom")


def test_the_page_has_its_parts(tmp_path):
    kmac("solve", "-k", 4, *LAPTOPS, "--report", tmp_path / "page.html")
    dom = rendered(tmp_path / "page.html")
    assert re.findall("<h2>(.*?)</h2>", dom) == [
        "How the <bdi>reach</bdi> holds up",
        "In this sample",
        "The picks",
        "With new customers",
        "If all rivals cut their prices",
        "Reach as picks are added",
        "Overlap between picks",
        "Where the customers are",
        "Inputs and assumptions",
    ]
    assert (dom.count("<svg"), dom.count('<g class="pick">')) == (1 + 2, 4 * 2)
    assert not re.search(r"\b(src|href)=|url\(|NaN", dom)


def launch_page(directory, name):
    """The page of a launch with every section, in which each name and id starts with this text."""
    products, customers, candidates = files(directory)[1::2]
    tables = {
        products: [["id", name, "price", "brand", "margin"], [name, 1, 5, "us", 1], ["far", 1e9, 4, "them", ""]],
        customers: [["id", name, "region"], *([row, row % 9, name + str(row % 2)] for row in range(40))],
        candidates: [
            ["id", name, "price", "margin"],
            *([f"{name}{row}", row // 2, 3 + row % 2, 9] for row in range(16)),
        ],
    }
    for path, rows in tables.items():
        with path.open("w", newline="") as out:
            csv.writer(out).writerows(rows)
    flags = ["--minimize", "price", "--own", "brand=us", "--margin-column", "margin", "--by", "region"]
    war = {"products": "rivals", "attribute": "price", "by": "-20%"}
    change = ", ".join(f"{key} = {json.dumps(value)}" for key, value in war.items())
    scenarios = (f"[[scenario]]\nname = {json.dumps(f'{name}{row}')}\nchange = {{ {change} }}\n" for row in range(5))
    (directory / "study.toml").write_text("".join(scenarios))
    flags += ["--study", directory / "study.toml", "--market-size", 10**12]
    kmac("solve", "-k", 9, *files(directory), *flags, "--report", directory / "page.html")
    return directory / "page.html"


def test_a_users_text_stays_text(tmp_path):
    dom = rendered(launch_page(tmp_path, HOSTILE))
    tags = re.findall(r"<(\w+)", re.sub(r'="[^"]*"', "", dom))
    assert "img" not in tags and "script" not in tags and "footer" in tags
    assert f"<bdi>{html.escape(HOSTILE, quote=False)}</bdi>" in dom
    assert dom.count("<h2>") == 14


@pytest.mark.parametrize("width", [1200, 800, 500])
def test_long_names_push_no_figure_out_of_view(tmp_path, width):
    page = launch_page(tmp_path, "W" * 100)
    # The page forbids scripts, so a copy without that rule measures itself.
    probe = "<script>document.title = document.documentElement.scrollWidth - innerWidth</script>"
    page.write_text(page.read_text().replace("Content-Security-Policy", "none") + probe)
    assert int(re.search("<title>(.*?)</title>", rendered(page, width))[1]) <= 0


@pytest.mark.parametrize("source", ["phone-plans/launch.toml", "laptop-survey/study.toml", "long names"])
def test_the_decision_prints_on_one_sheet(tmp_path, source):
    page = tmp_path / "page.html"
    if source == "long names":
        launch_page(tmp_path, "W" * 100)
    else:
        kmac("solve", "--study", ROOT / "examples" / source, "--report", page)
    chromium(page, "--no-pdf-header-footer", f"--print-to-pdf={tmp_path}/page.pdf")
    first, second, *_ = run("pdftotext", tmp_path / "page.pdf", "-").split("\f")
    assert "all tables as read" in " ".join(first.split()) and second.startswith("In this sample")


@pytest.mark.parametrize("customers", [300_000, 5_000_000])
def test_the_page_stays_small_however_many_customers(tmp_path, customers):
    kmac("generate", tmp_path, "--customers", customers, "--products", 1000, "--candidates", 20, "--dimensions", 4)
    kmac("solve", "-k", 10, *files(tmp_path), "--report", tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 700_000
    assert f"of {customers:,} customers" in rendered(tmp_path / "page.html")
