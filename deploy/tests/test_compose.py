"""The image and the Compose file, on the real Docker engine."""

import json
import os
import shutil
import socket
import subprocess

import pytest

from support import IS_FULL, KMAC, ROOT, eventually, files, kmac, kmac_json, process, run

if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True).returncode:
    pytest.skip("there is no Docker engine", allow_module_level=True)

NAME = f"kmac-check-{os.getpid()}"
# Enough to outlast the faults, at the speed of the build that is checked.
CANDIDATES = 24_000 if IS_FULL else 6000


def ours(kind, *filters):
    labels = [f"--filter=label=com.docker.compose.{label}" for label in (f"project={NAME}", *filters)]
    return run("docker", kind, "ls", "--quiet", *labels, *(["--all"] if kind == "container" else [])).split()


def inspect(container):
    return json.loads(run("docker", "inspect", container))[0]


def is_healthy(container):
    return inspect(container)["State"]["Health"]["Status"] == "healthy"


@pytest.fixture
def compose(tmp_path):
    """Yields the script that starts and scales the cluster, and the clients' environment."""
    run("docker", "build", "--file", "deploy/image/Dockerfile", "--target", "prebuilt", "--tag", NAME, ".", cwd=ROOT)
    copy = shutil.copytree(ROOT / "deploy/compose", tmp_path / "compose", ignore=shutil.ignore_patterns(".env"))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    env = {**os.environ, "COMPOSE_PROJECT_NAME": NAME, "KMAC_IMAGE": NAME, "KMAC_PORT": str(port)}
    try:
        run(copy / "up", 2, env=env)
        tokens = dict(line.split("=") for line in (copy / ".env").read_text().split())
        yield lambda workers: run(copy / "up", workers, env=env), {"KMAC_COORDINATOR": f"127.0.0.1:{port}", **tokens}
    finally:
        for kind, flags in (("container", ["--force"]), ("volume", []), ("network", [])):
            if ids := ours(kind):
                run("docker", kind, "rm", *flags, *ids)
        run("docker", "image", "rm", NAME)


def test_a_job_outlives_scaling_a_partition_and_a_restart(compose, tmp_path):
    scale, env = compose
    eventually("all are healthy", lambda: all(map(is_healthy, ours("container"))))
    [coordinator], [network] = ours("container", "service=coordinator"), ours("network")
    assert inspect(coordinator)["Config"]["User"] == "65532:65532"
    stranger = subprocess.run([KMAC, "workers", "--coordinator", env["KMAC_COORDINATOR"]], capture_output=True)
    assert stranger.returncode == 1 and b"token" in stranger.stderr

    def workers():
        return kmac_json("workers", env=env)["workers"]

    def assert_mid_job():
        assert 0 < kmac_json("jobs", "list", env=env)["jobs"][0]["finished"] < CANDIDATES

    # A tenth of a CPU each makes the job outlast the faults without making it long.
    def throttle(cpus):
        run("docker", "update", "--cpus", cpus, *ours("container", "service=worker"))

    kmac("generate", tmp_path, "--dimensions", 6, "--products", 40_000, "--customers", 3000, "--candidates", CANDIDATES)
    # By candidate, results come in steadily from the start.
    job = ["solve", "-k", 10, "--method", "by-candidate", "--format", "json", *files(tmp_path)]
    throttle(0.1)
    with process(KMAC, *job, env=env, stdout=subprocess.PIPE) as client:
        eventually("the job runs", lambda: any(one["finished"] for one in kmac_json("jobs", "list", env=env)["jobs"]))
        scale(3)
        throttle(0.1)
        eventually("a third worker works", lambda: sum(one["finished"] > 0 for one in workers()) == 3)
        assert_mid_job()

        victim = ours("container", "service=worker")[0]
        run("docker", "network", "disconnect", network, victim)
        eventually("the cut-off worker is dropped", lambda: len(workers()) == 2)
        run("docker", "network", "connect", network, victim)
        eventually("it rejoins", lambda: len(workers()) == 3)
        assert_mid_job()

        run("docker", "restart", coordinator)
        eventually("the coordinator is back", lambda: is_healthy(coordinator))
        eventually("the workers rejoin", lambda: len(workers()) == 3)
        assert_mid_job()
        scale(2)
        throttle(2)
        assert (client.communicate(timeout=300)[0], client.returncode) == (kmac(*job), 0)
