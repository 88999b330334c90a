"""The Python examples, on stock grpcio, against a real cluster."""

import os
import sys

import pytest

from support import LAPTOPS, ROOT, cluster, kmac_json, run


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    directory = tmp_path_factory.mktemp("python")
    outputs = [f"--python_out={directory}", f"--grpc_python_out={directory}"]
    run(sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT}/proto", *outputs, *ROOT.glob("proto/kmac/v1/*.proto"))
    with cluster(directory) as address:
        env = {**os.environ, "PYTHONPATH": str(directory)}
        yield lambda name, *args: run(sys.executable, ROOT / "examples/python" / name, address, *args, env=env)


def test_the_first_client(example):
    assert example("first.py") == "['2', '1'] 4.0\n"


def test_the_job_client(example):
    def lineup(k):
        return [f"k={k} {pick['id']}: {pick['gain']}" for pick in kmac_json("solve", "-k", k, *LAPTOPS)["selected"]]

    sets = [f"{one['id']} reaches {one['influence']}" for one in kmac_json("influence", *LAPTOPS)["candidates"]]
    printed = example("job.py", ROOT / "examples/laptops").splitlines()
    assert (sorted(printed[: len(sets)]), printed[len(sets) :]) == (sorted(sets), lineup(3) + lineup(5))
