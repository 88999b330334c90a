"""The package as it is installed: its command, what it needs, and what its documents show."""

import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import kmac
import nbclient
import nbformat
import pytest
from markets import COMMAND, PLANS

from support import ROOT, coordinator, kmac_json, memory_cap, process, run
from support import kmac as command


def test_it_is_the_installed_one():
    assert Path(kmac.__file__).is_relative_to(sys.prefix)
    assert run(COMMAND, "--version") == run(sys.executable, "-m", "kmac", "--version") == f"kmac {kmac.__version__}\n"


def test_the_command_is_cargos():
    assert run(COMMAND, "solve", "-k", 3, *PLANS.args()) == command("solve", "-k", 3, *PLANS.args())
    failed = subprocess.run([COMMAND, "solve", "-k", "3", "--include", b"\xff", *PLANS.args()], capture_output=True)
    assert (failed.returncode, failed.stderr[:6]) == (2, b"error:")


def test_ctrl_c_ends_the_command(endless):
    with process(COMMAND, "influence", "--algorithm", "brute", *endless.args(), stderr=subprocess.PIPE) as child:
        assert child.stderr.readline().startswith("attributes:")
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == -signal.SIGINT


def test_a_coordinator_that_restarts_itself_under_a_memory_cap_finds_the_package_again(tmp_path):
    with coordinator(tmp_path, binary=COMMAND, preexec_fn=memory_cap(4 << 30)) as address:
        assert kmac_json("workers", "--coordinator", address) == {"workers": []}


@pytest.mark.parametrize(
    "hidden", [["pandas", "polars", "pyarrow", "numpy"], ["pyarrow", "polars"], ["pyarrow", "pandas"]]
)
def test_no_library_is_required(hidden):
    script = f"""
import sys
sys.modules.update(dict.fromkeys({hidden}))
import kmac
tables = {list(map(str, PLANS.tables()))}
for library in {{"pandas", "polars"}}.difference({hidden}):
    tables = map(__import__(library).read_csv, tables)
lineup = kmac.solve(*tables, k=3, **{PLANS.keywords})
for library in {{"pandas", "polars"}}.difference({hidden}):
    assert list(getattr(lineup, f"to_{{library}}")()["id"]) == lineup.selected["id"]
assert lineup._repr_html_() and lineup.report()
print(lineup)
"""
    assert run(sys.executable, "-c", script) == command("solve", "-k", 3, *PLANS.args())


def test_modules_from_protoc_are_not_hidden(tmp_path):
    (tmp_path / "kmac/v1").mkdir(parents=True)
    (tmp_path / "kmac/v1/jobs_pb2.py").write_text("print('found')")
    assert run(sys.executable, "-c", "from kmac.v1 import jobs_pb2; from kmac import solve", cwd=tmp_path) == "found\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_documents_code_runs_and_prints_what_they_say(page, address, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    printed = run(sys.executable, "-W", "error", "-c", code.replace("127.0.0.1:7411", address), cwd=tmp_path)
    claims = re.findall(r"print\(.*\)  # (.*)", code)
    assert claims
    assert [claim for claim in claims if claim not in printed.splitlines()] == []


def test_the_notebook_runs(tmp_path, monkeypatch):
    directory = shutil.copytree(PLANS.directory, tmp_path / "plans")
    notebook = nbformat.read(directory / "launch.ipynb", as_version=4)
    slow = "kmac.solve(*[f'{n}.csv' for n in ('products', 'customers', 'candidates')], 1, progress=True, **wishes)"
    notebook.cells.append(nbformat.v4.new_code_cell(f"kmac._bars.QUIET_SECONDS = 0\n{slow};"))
    monkeypatch.setenv("PATH", f"{COMMAND.parent}")
    nbclient.execute(notebook, cwd=str(directory), timeout=300)
    shown = [output.get("data", {}).get("text/html") for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("3 candidates reach 114 of 400 customers" in page for page in filter(None, shown))
    assert "Brio" in (directory / "launch.html").read_text()
    # A bar was there, and has been cleared.
    assert [output["data"]["text/html"] for output in notebook.cells[-1].outputs] == [""]
