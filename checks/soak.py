"""Large, exact, slow and oversized jobs at once on a coordinator with little memory and disk, with kills.

    cargo build --release && KMAC_CHECK_FULL=1 python checks/soak.py [SECONDS]

prints how long the small jobs among them took, and what the processes and the state took. All data is made up.
"""

import contextlib
import itertools
import json
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc

from support import KMAC, LAPTOPS, eventually, files, kmac, memory, memory_cap, text_field

MEMORY = 256 << 20
STATE = 100 << 20
ADDRESS_SPACE = 1 << 30
IDLE_SECONDS = 10
# At the end, so many jobs ask for a report at once.
REPORTS = 9
# The first worker, the coordinator and the second worker are killed in turn, this often.
KILL_SECONDS = 9
# Between two heavy jobs of a kind, so that reading their files does not take all of the CPU.
PAUSE_SECONDS = 3
# It goes on until every kind has had an answer, but no longer than this.
MOST_SECONDS = 600
# The small jobs are a team of their own.
TOKENS = {name: f"the-token-of-the-{name}" for name in ("operator", "workers", "heavy", "small")}
# Products, customers, candidates and attributes.
MARKETS = {
    "large": (400, 50_000, 2000, 5),
    "exact": (3000, 5000, 2000, 5),
    "slow": (12_500, 50_000, 2000, 12),
    "oversized": (1, 400_000, 10, 12),
    "hoarding": (1, 60_000, 15_000, 8),
}


class Soak:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.is_over = threading.Event()
        self.outcomes: Counter[str] = Counter()
        self.small_seconds: list[float] = []
        self.peak_bytes = 0
        self.peak_state_bytes = 0
        self.first_bytes: dict[str, int] = {}
        # What each process has gained by the end, apart from cached markets.
        self.idle_bytes: dict[str, int] = {}
        teams = "".join(f"[{team}]\ntoken = '{TOKENS[team]}'\n" for team in ("small", "heavy"))
        (directory / "teams.toml").write_text(teams + "max-retained-jobs = 4\n")
        for name, sizes in MARKETS.items():
            flags = zip(("--products", "--customers", "--candidates", "--dimensions"), sizes, strict=True)
            kmac("generate", directory / name, *itertools.chain(*flags))

    def start(self, name: str) -> None:
        args = ["worker", "--coordinator", self.address, "--threads", "1"]
        if name == "coordinator":
            args = [name, "--listen", self.address, "--teams", "teams.toml", "--client-token", TOKENS["operator"]]
            args += ["--max-memory", f"{MEMORY}B", "--max-state-size", f"{STATE}B", "--max-retained-jobs", "20"]
        with (self.directory / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [KMAC, *args, "--worker-token", TOKENS["workers"], "--metrics-listen", "127.0.0.1:0"],
                cwd=self.directory,
                stderr=log,
                preexec_fn=memory_cap(ADDRESS_SPACE) if name == "coordinator" else None,
            )
        self.metrics_address(name)
        self.first_bytes.setdefault(name, memory(self.processes[name].pid))

    def metrics_address(self, name: str) -> str:
        log = self.directory / f"{name}.log"
        return str(eventually("it listens", lambda: re.search(r'metrics_address="?([\d.:]+)\D', log.read_text()))[1])

    def cached_bytes(self, name: str) -> int:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self.metrics_address(name)}/metrics") as page:
            gauges = re.findall(r"^kmac_(?:reserved_memory|worker_cache)_bytes (\d+)", page.read().decode(), re.M)
        return int(gauges[0])

    def measure_state(self) -> None:
        while not self.is_over.wait(0.02):
            with contextlib.suppress(FileNotFoundError):
                size = sum(path.stat().st_size for path in (self.directory / "kmac-state").rglob("*"))
                self.peak_state_bytes = max(self.peak_state_bytes, size)

    def kill(self, name: str) -> None:
        if not (process := self.processes.pop(name, None)):
            return
        has_died = process.poll() is not None
        if name == "coordinator" and not has_died:
            self.peak_bytes = max(self.peak_bytes, memory(process.pid, "VmHWM"))
        process.kill()
        process.wait()
        assert not has_died, (self.directory / f"{name}.log").read_text()[-2000:]

    def run(self, team: str, *args: object) -> tuple[str, str]:
        """The output of a command, and its last note. It is interrupted once the soak is over."""
        command = [KMAC, *args, "--coordinator", self.address, "--client-token", TOKENS[team], "--patience", 20]
        with subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as cli:
            while not self.is_over.is_set():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    out, err = cli.communicate(timeout=1)
                    return out, err.splitlines()[-1]
            cli.kill()
        raise InterruptedError

    def repeat(self, step: Callable[[], str]) -> None:
        with contextlib.suppress(InterruptedError):
            while not self.is_over.wait(0.05):
                self.outcomes[step()] += 1

    def small(self, expected: str) -> str:
        coordinator, began = self.processes.get("coordinator"), time.monotonic()
        out, note = self.run("small", "solve", "-k", 3, *LAPTOPS)
        assert out == expected, note
        if self.processes.get("coordinator") is not coordinator:
            return "small, across a restart"
        self.small_seconds.append(time.monotonic() - began)
        return "small"

    def heavy(self, name: str, flags: str, allowed: str) -> str:
        """Runs a job whose output, or else its error, must match `allowed`."""
        out, note = self.run("heavy", "solve", *flags.split(), *files(self.directory / name))
        assert re.search(allowed, out or note), f"{name}: {out}{note}"
        self.is_over.wait(PAUSE_SECONDS)
        return name

    def hoard(self) -> str:
        """Sets that would take more than the whole directory may."""
        job, _ = self.run("operator", "submit", *files(self.directory / "hoarding"))
        _, note = self.run("operator", "jobs", "watch", job.strip())
        assert "--max-state-size" in note, note
        self.is_over.wait(PAUSE_SECONDS)
        return "hoarding"

    def rest(self) -> None:
        """Ends what is left running, asks for reports at once, and then leaves the cluster idle."""
        # The memory has room for about one report, so the last waits for all the others.
        operator = ["--coordinator", self.address, "--client-token", TOKENS["operator"], "--patience", MOST_SECONDS]
        for job in json.loads(kmac("jobs", "list", "--format", "json", *operator))["jobs"]:
            if job["state"] in ("queued", "running", "selecting"):
                kmac("jobs", "cancel", job["id"], *operator)
        solve = ["solve", "-k", 10, *files(self.directory / "large"), *operator, "--report"]
        with ThreadPoolExecutor(REPORTS) as pool:
            assert len(set(pool.map(lambda i: kmac(*solve, self.directory / f"{i}.html"), range(REPORTS)))) == 1
        time.sleep(IDLE_SECONDS)
        for name, process in self.processes.items():
            self.idle_bytes[name] = memory(process.pid) - self.first_bytes[name] - self.cached_bytes(name)

    def huge_request(self) -> str:
        """31 MiB of empty ids."""
        request = text_field(3, text_field(2, b"") * (31 << 19))
        metadata = [("authorization", f"Bearer {TOKENS['heavy']}")]
        with grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)]) as channel:
            try:
                channel.unary_unary("/kmac.v1.JobService/SubmitJob")(request, metadata=metadata)
            except grpc.RpcError as error:
                self.is_over.wait(PAUSE_SECONDS)
                return f"huge request: {error.code().name}"
        raise AssertionError("it was accepted")

    def go(self, seconds: float) -> None:
        small = kmac("solve", "-k", 3, *LAPTOPS)
        large = re.escape(kmac("solve", "-k", 3, *files(self.directory / "large")))
        steps = [
            lambda: self.small(small),
            lambda: self.heavy("large", "-k 3", large),
            lambda: self.heavy("exact", "-k 25 --exact --time-limit 10", "cut short"),
            lambda: self.heavy("slow", "-k 1 --algorithm brute --batch-size 1000 --deadline 15", "deadline passed"),
            lambda: self.heavy("oversized", "-k 1", "--max-memory"),
            self.hoard,
            *[self.huge_request] * 3,
        ]
        names = ["first worker", "coordinator", "second worker"]
        with contextlib.ExitStack() as stack, ThreadPoolExecutor(len(steps) + 1) as pool:
            for name in names:
                self.start(name)
                stack.callback(self.kill, name)
            loops = [pool.submit(self.repeat, step) for step in steps] + [pool.submit(self.measure_state)]
            try:
                for turn, name in enumerate(itertools.cycle(names)):
                    has_all = {"small", *MARKETS} <= set(self.outcomes)
                    if turn * KILL_SECONDS >= (seconds if has_all else MOST_SECONDS) or any(
                        one.done() for one in loops
                    ):
                        break
                    time.sleep(KILL_SECONDS)
                    self.kill(name)
                    self.start(name)
            finally:
                self.is_over.set()
            for loop in loops:
                loop.result()
            self.rest()


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        soak = Soak(Path(directory))
        soak.go(float(sys.argv[1]) if len(sys.argv) > 1 else 180)
    percentiles = statistics.quantiles(soak.small_seconds, n=100)
    print(dict(soak.outcomes))
    print(f"small jobs: median {percentiles[49]:.3f} s, 99th percentile {percentiles[98]:.3f} s")
    print(
        f"the coordinator's peak: {soak.peak_bytes / 1e6:.0f} MB, and its state's: {soak.peak_state_bytes / 1e6:.0f} MB"
    )
    print("gained when idle:", {name: f"{gained / 1e6:.0f} MB" for name, gained in soak.idle_bytes.items()})


if __name__ == "__main__":
    main()
