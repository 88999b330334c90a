"""Runs one kmac job on an existing Ray cluster, and cleans up.

    python kmac_ray.py --workers 8 --threads 4 -- solve --products p.csv --customers c.csv --candidates q.csv -k 10

The coordinator and each worker are a kmac process inside an actor. An actor and its process live and die together, so
Ray's restarts are kmac's. Run it on a Linux node of the cluster. Every node needs kmac, as the Python package or as a
binary at the same path.
"""

import argparse
import contextlib
import ctypes
import importlib.util
import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import ray
from ray.exceptions import ActorUnavailableError, RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

if TYPE_CHECKING:
    import kmac

PR_SET_PDEATHSIG = 1
# Long enough for an autoscaler to bring up a node.
STARTUP_SECONDS = 600
POLL_SECONDS = 0.5


class LaunchError(OSError):
    """The cluster did not start, or has lost an actor for good."""


def program(binary: str) -> list[str]:
    """How this node runs the binary. The package's command is on the path only in an activated environment."""
    if binary == "kmac" and not shutil.which(binary) and importlib.util.find_spec("kmac"):
        return [sys.executable, "-m", "kmac"]
    return [binary]


class Supervised:
    """One kmac process."""

    def __init__(self, command: Sequence[str], env: Mapping[str, str]) -> None:
        prctl = ctypes.CDLL(None).prctl
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("KMAC_")}
        self._child = subprocess.Popen(
            [*program(command[0]), *command[1:]],
            env={**inherited, **env},
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL),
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
    _probes: list[Any] = field(default_factory=list)

    def run(self, args: Sequence[str], capture: bool = False) -> subprocess.CompletedProcess[str]:
        """Runs a kmac command, here, against this cluster."""
        command = [*program(self.binary), *args]
        env = {**os.environ, **self.client_env}
        output = subprocess.PIPE if capture else None
        with subprocess.Popen(command, env=env, stdout=output, stderr=output, text=True) as child:
            try:
                while True:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        out, err = child.communicate(timeout=POLL_SECONDS)
                        return subprocess.CompletedProcess(command, child.returncode, out, err)
                    self.check_actors()
            finally:
                child.kill()

    def client(self) -> "kmac.Client":
        """A client of the Python package, to submit jobs with or to give a call as `coordinator=`."""
        import kmac

        return kmac.Client(self.client_env["KMAC_COORDINATOR"], client_token=self.client_env["KMAC_CLIENT_TOKEN"])

    def check_actors(self) -> None:
        """Raises if Ray has given an actor up. It never restarts one whose constructor has raised."""
        actors = [self.coordinator, *self.workers]
        if not self._probes:
            self._probes[:] = [actor.pids.remote() for actor in actors]
        answered, _ = ray.wait(list(self._probes), num_returns=len(actors), timeout=0)
        for place, probe in enumerate(self._probes):
            if probe not in answered:
                continue
            try:
                with contextlib.suppress(ActorUnavailableError):
                    ray.get(probe)
            except RayError as error:
                cause = str(error).strip().splitlines()[-1]
                raise LaunchError(f"a node cannot run {self.binary}; every node needs it: {cause}") from error
            self._probes[place] = actors[place].pids.remote()


@contextlib.contextmanager
def launch(
    workers: int, threads: int = 1, binary: str = "kmac", startup_seconds: float = STARTUP_SECONDS
) -> Iterator[Cluster]:
    """Starts the actors, with tokens of their own, and removes them and their state afterwards.

    It yields once the first worker has joined.
    """
    subprocess.run([*program(binary), "--version"], check=True, stdout=subprocess.DEVNULL)
    if misfit := lack_of_node(threads):
        print(f"warning: {misfit}; waiting up to {startup_seconds:g} s for an autoscaler", file=sys.stderr)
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
        wait_for_a_worker(cluster, threads, startup_seconds)
        yield cluster


def lack_of_node(threads: int) -> str | None:
    """Why a worker fits no node, if it does not. An actor cannot span nodes."""
    cpus = max((node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]), default=0)
    return f"a worker of {threads} threads fits no node, the largest having {cpus:g} CPUs" if threads > cpus else None


def wait_for_a_worker(cluster: Cluster, threads: int, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while True:
        probe = cluster.run(["workers", "--format", "json"], capture=True)
        if probe.returncode == 0 and json.loads(probe.stdout)["workers"]:
            return
        cluster.check_actors()
        if time.monotonic() > deadline:
            cause = lack_of_node(threads) or probe.stderr.strip() or "the CPUs are taken, or Ray's logs say why it ends"
            raise TimeoutError(f"no worker has started after {seconds:g} s: {cause}")
        time.sleep(POLL_SECONDS)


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
    parser.add_argument("--binary", default="kmac", help="the binary, on every node (default: kmac, or the package)")
    parser.add_argument(
        "--startup-seconds", type=positive, default=STARTUP_SECONDS, help="to wait for a worker (default: %(default)s)"
    )
    parser.add_argument("command", nargs="+", help="after --, a kmac command such as solve or influence")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        # Standard output is the job's alone.
        with (
            ray.init(args.address, log_to_driver=False),
            launch(args.workers, args.threads, args.binary, args.startup_seconds) as cluster,
        ):
            return cluster.run(args.command).returncode
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
