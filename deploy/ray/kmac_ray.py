"""Runs one kmac job on an existing Ray cluster, and cleans up.

    python kmac_ray.py --workers 8 --threads 4 -- solve --products p.csv --customers c.csv --candidates q.csv -k 10

The coordinator and each worker are a kmac process inside an actor. An actor and its process live and die together, so
Ray's restarts are kmac's. Run it on a Linux node of the cluster; every node needs the binary at the same path.
"""

import argparse
import contextlib
import ctypes
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

PR_SET_PDEATHSIG = 1
STARTUP_SECONDS = 120


class Supervised:
    """One kmac process."""

    def __init__(self, command: Sequence[str], env: Mapping[str, str]) -> None:
        prctl = ctypes.CDLL(None).prctl
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("KMAC_")}
        self._child = subprocess.Popen(
            command, env={**inherited, **env}, preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        )
        threading.Thread(target=self._end_with_child, daemon=True).start()

    def _end_with_child(self) -> None:
        self._child.wait()
        # A process that fails at once must not spin the actor.
        time.sleep(1)
        os._exit(1)

    def pids(self) -> tuple[int, int]:
        """The actor's process id, and kmac's."""
        return os.getpid(), self._child.pid


@dataclass(frozen=True)
class Cluster:
    """A running coordinator and its workers."""

    binary: str
    client_env: Mapping[str, str]
    coordinator: Any
    workers: Sequence[Any]

    def run(self, args: Sequence[str], capture: bool = False) -> subprocess.CompletedProcess[str]:
        """Runs a kmac command, here, against this cluster."""
        env = {**os.environ, **self.client_env}
        return subprocess.run([self.binary, *args], env=env, capture_output=capture, text=True, check=False)


@contextlib.contextmanager
def launch(workers: int, threads: int = 1, binary: str = "kmac") -> Iterator[Cluster]:
    """Starts the actors, with tokens of their own, and removes them and their state afterwards."""
    subprocess.run([binary, "--version"], check=True, stdout=subprocess.DEVNULL)
    cpus = ray.cluster_resources().get("CPU", 0)
    if threads > cpus:
        raise ValueError(f"a worker of {threads} threads does not fit a cluster of {cpus:g} CPUs")
    address = free_address(ray.util.get_node_ip_address())
    client_token = {"KMAC_CLIENT_TOKEN": secrets.token_hex(32)}
    worker_token = {"KMAC_WORKER_TOKEN": secrets.token_hex(32)}
    supervised: Any = ray.remote(max_restarts=-1, max_task_retries=-1)(Supervised)

    with contextlib.ExitStack() as stack:

        def start(args: Sequence[str], env: Mapping[str, str], **options: object) -> Any:
            actor = supervised.options(**options).remote([binary, *args], env)
            stack.callback(ray.kill, actor)
            return actor

        # The coordinator stays on this node, where its state and its address are.
        state = stack.enter_context(tempfile.TemporaryDirectory(prefix="kmac-", ignore_cleanup_errors=True))
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
        serve = ["coordinator", "--listen", address, "--state-dir", state]
        work = ["worker", "--coordinator", address, "--threads", str(threads)]
        cluster = Cluster(
            binary,
            {**client_token, "KMAC_COORDINATOR": address},
            start(serve, client_token | worker_token, num_cpus=0, scheduling_strategy=here),
            [start(work, worker_token, num_cpus=threads, scheduling_strategy="SPREAD") for _ in range(workers)],
        )
        deadline = time.monotonic() + STARTUP_SECONDS
        while (probe := cluster.run(["workers"], capture=True)).returncode != 0:
            if time.monotonic() > deadline:
                raise TimeoutError(f"the coordinator did not start: {probe.stderr}")
            time.sleep(0.2)
        yield cluster


def free_address(host: str) -> str:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.create_server((host, 0), family=family) as probe:
        port = probe.getsockname()[1]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return number


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--address", default="auto", help="the Ray cluster (default: the one that this node is in)")
    parser.add_argument("--workers", type=positive, default=2, help="how many workers (default: %(default)s)")
    parser.add_argument("--threads", type=positive, default=1, help="CPUs for each (default: %(default)s)")
    parser.add_argument("--binary", default="kmac", help="the binary, on every node (default: %(default)s)")
    parser.add_argument("command", nargs="+", help="after --, a kmac command such as solve or influence")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        # Standard output is the job's alone.
        with ray.init(args.address, log_to_driver=False), launch(args.workers, args.threads, args.binary) as cluster:
            return cluster.run(args.command).returncode
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
