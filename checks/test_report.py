"""The HTML report, in headless Chromium."""

import csv
import html
import re

from support import LAPTOPS, files, kmac, run

HOSTILE = "</title></svg><img src=x onerror=\"document.body.remove()\"><script>document.title='owned'</script>"


def rendered(page):
    """The document as the browser has parsed it, with no way to reach a network."""
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    return run("chromium", *flags, f"--user-data-dir={page.parent}/profile", "--dump-dom", page.as_uri(), timeout=120)


def test_the_page_has_its_parts(tmp_path):
    kmac("solve", "-k", 4, *LAPTOPS, "--report", tmp_path / "page.html")
    dom = rendered(tmp_path / "page.html")
    assert re.findall("<h2>(.*?)</h2>", dom) == ["Reach against k", "Overlap between picks", "Where the customers are"]
    assert (dom.count("<svg"), dom.count('<g class="pick">')) == (1 + 6, 4 * 6)
    assert not re.search(r"\b(src|href)=|url\(|NaN", dom)


def test_a_users_text_stays_text(tmp_path):
    for path in files(tmp_path)[1::2]:
        with path.open("w", newline="") as out:
            csv.writer(out).writerows([["id", HOSTILE, "b"], [HOSTILE, 1, 2], ["other", 3, 1]])
    kmac("solve", "-k", 2, *files(tmp_path), "--report", tmp_path / "page.html")
    dom = rendered(tmp_path / "page.html")
    tags = re.findall(r"<(\w+)", re.sub(r'="[^"]*"', "", dom))
    assert "img" not in tags and "script" not in tags and "footer" in tags
    assert f"<bdi>{html.escape(HOSTILE, quote=False)}</bdi>" in dom


def test_the_page_stays_small_at_five_million_customers(tmp_path):
    kmac("generate", tmp_path, "--customers", 5_000_000, "--products", 1000, "--candidates", 20, "--dimensions", 4)
    kmac("solve", "-k", 10, *files(tmp_path), "--report", tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 700_000
    assert "of 5,000,000 customers" in rendered(tmp_path / "page.html")
