"""The launcher, on a real Ray that is bound to loopback."""

import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from loopback_ray import ray_on_loopback
from support import IS_FULL, KMAC, LAPTOPS, ROOT, eventually, files, kmac, kmac_json, run

# Enough for a kill in mid-job, at the speed of the build that is checked.
CANDIDATES = 8000 if IS_FULL else 2500


@pytest.fixture(scope="module")
def local_ray():
    with ray_on_loopback() as (ray, node):
        options = {**node, "num_cpus": 2, "include_dashboard": False}
        with ray.init("local", **options) as context:
            assert ray.util.get_node_ip_address() == "127.0.0.1"
            yield ray, context.address_info["gcs_address"]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1][0] != "Z"
    except OSError:
        return False


def test_ray_restarts_a_killed_worker_and_the_result_is_unchanged(local_ray, tmp_path):
    from kmac_ray import launch

    ray, _ = local_ray
    kmac("generate", tmp_path, "--dimensions", 6, "--products", 40_000, "--customers", 3000, "--candidates", CANDIDATES)
    job = ["solve", "-k", "10", "--method", "by-candidate", *map(str, files(tmp_path))]
    # With one worker, only a restarted actor can finish the job.
    with launch(1, binary=str(KMAC)) as cluster, ThreadPoolExecutor() as pool:

        def finished():
            jobs = json.loads(cluster.run(["jobs", "list", "--format", "json"], capture=True).stdout)["jobs"]
            return jobs[0]["finished"] if jobs else 0

        result = pool.submit(cluster.run, job, capture=True)
        eventually("the job runs", finished)
        before = ray.get(cluster.workers[0].pids.remote())
        os.kill(before[0], signal.SIGKILL)
        eventually("kmac dies with its actor", lambda: not is_running(before[1]))
        assert finished() < CANDIDATES
        assert result.result(timeout=300).stdout == kmac(*job)
        pids = [pid for actor in (cluster.coordinator, *cluster.workers) for pid in ray.get(actor.pids.remote())]
        assert not set(before) & set(pids)
    eventually("everything is cleaned up", lambda: not any(map(is_running, pids)))


def test_the_command_line_prints_the_jobs_output_alone(local_ray):
    launcher = [sys.executable, ROOT / "deploy/ray/kmac_ray.py", "--address", local_ray[1], "--binary", KMAC]
    assert run(*launcher, "--", "solve", "-k", 3, *LAPTOPS, timeout=300) == kmac("solve", "-k", 3, *LAPTOPS)


def test_the_installed_package_serves_without_a_binary(local_ray):
    import kmac as package

    from kmac_ray import launch

    ray, _ = local_ray
    with launch(1) as cluster:
        _, pid = ray.get(cluster.workers[0].pids.remote())
        assert Path(f"/proc/{pid}/cmdline").read_text().split("\0")[1:4] == ["-m", "kmac", "worker"]
        lineup = package.solve(*LAPTOPS[1:6:2], k=3, minimize="price", coordinator=cluster.client())
    assert lineup.to_dict() == kmac_json("solve", "-k", 3, *LAPTOPS)


def test_a_binary_that_is_missing_from_a_node_is_an_error(local_ray, tmp_path, monkeypatch):
    from kmac_ray import LaunchError, launch

    # The actors do not get this path.
    (tmp_path / "only-here").symlink_to(KMAC)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with pytest.raises(LaunchError, match=r"cannot run only-here.*No such file"), launch(1, binary="only-here"):
        pass


def test_a_worker_that_cannot_be_restarted_ends_the_command(local_ray, tmp_path):
    from kmac_ray import LaunchError, launch

    ray, _ = local_ray
    kmac("generate", tmp_path, "--dimensions", 12, "--products", 50_000, "--customers", 50_000)
    (binary := tmp_path / "kmac").symlink_to(KMAC)
    with launch(1, binary=str(binary)) as cluster, ThreadPoolExecutor() as pool:
        command = pool.submit(cluster.run, ["influence", "--algorithm", "brute", *map(str, files(tmp_path))], True)
        eventually("the job is there", lambda: "influence" in kmac("jobs", "list", env=cluster.client_env))
        binary.unlink()
        os.kill(ray.get(cluster.workers[0].pids.remote())[0], signal.SIGKILL)
        assert isinstance(command.exception(timeout=300), LaunchError)


def test_a_worker_must_fit_one_node_but_that_node_may_be_yet_to_come(local_ray, monkeypatch):
    from kmac_ray import launch

    ray, _ = local_ray
    monkeypatch.setattr(ray, "nodes", lambda: [{"Alive": True, "Resources": {"CPU": 2}}] * 4)
    monkeypatch.setattr(ray, "cluster_resources", lambda: {"CPU": 8})
    with pytest.raises(TimeoutError, match="3 threads fits no node"), launch(1, 3, str(KMAC), startup_seconds=1):
        pass
    monkeypatch.setattr(ray, "nodes", lambda: [{"Alive": True, "Resources": {}}])
    monkeypatch.setattr(ray, "cluster_resources", dict)
    with launch(1, binary=str(KMAC)) as cluster:
        assert cluster.run(["solve", "-k", "1", *map(str, LAPTOPS)], capture=True).returncode == 0
