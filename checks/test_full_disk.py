"""A coordinator whose disk really fills up."""

import contextlib
import shutil
import subprocess

import pytest

from support import KMAC, LAPTOPS, ON_REQUEST, cluster, coordinator, eventually, files, kmac, kmac_json, process, run


@pytest.fixture
def disk(tmp_path):
    (path := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", path], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield path
    run("umount", path)


def test_jobs_wait_out_a_full_disk_and_new_work_is_refused(disk, tmp_path):
    kmac("generate", tmp_path, "--products", 20_000, "--customers", 20_000, "--dimensions", 5)
    with cluster(tmp_path, workers=0, state=disk / "state") as address:
        remote = ["--coordinator", address]
        with process(KMAC, "worker", *remote):
            done = kmac("submit", *LAPTOPS, "-k", 3, *remote).strip()
            kmac("jobs", "watch", done, *remote)
        waiting = kmac("submit", *files(tmp_path), "-k", 3, *remote).strip()
        fill(disk / "ballast")

        with process(KMAC, "worker", *remote):
            status = ["jobs", "status", waiting, *remote]
            eventually("the job says why", lambda: "disk is full" in (kmac_json(*status)["waiting_for"] or ""))
            refused = subprocess.run([KMAC, "submit", *LAPTOPS[:6], *remote], capture_output=True, text=True)
            assert refused.returncode == 1 and "disk is full" in refused.stderr
            assert kmac("jobs", "result", done, *remote) == kmac("solve", *LAPTOPS, "-k", 3)
            (disk / "ballast").unlink()
            assert kmac("jobs", "result", waiting, "--wait", *remote) == kmac("solve", *files(tmp_path), "-k", 3)


def test_retention_makes_room_on_a_full_disk(disk, tmp_path):
    with coordinator(tmp_path, "--retention", "8s", state=disk / "state") as address:
        remote = ["--coordinator", address]
        kmac("markets", "upload", *LAPTOPS[:4], *remote)
        fill(disk / "ballast")
        eventually("the market expires", lambda: not kmac_json("markets", "list", *remote)["markets"], seconds=60)


def fill(path):
    with contextlib.suppress(OSError), path.open("ab", buffering=0) as ballast:
        while ballast.write(bytes(4096)):
            pass


@ON_REQUEST
@pytest.mark.parametrize("filler", ["another program", "a job"])
def test_an_older_job_can_be_deleted_on_a_full_disk(disk, tmp_path, filler):
    large, huge = tmp_path / "large", tmp_path / "huge"
    for directory, candidates in ((large, 1500), (huge, 6000)):
        shape = ["--products", 1, "--customers", 60_000, "--candidates", candidates, "--dimensions", 8]
        kmac("generate", directory, *shape)
    with cluster(tmp_path, workers=1, state=disk / "state") as address:
        remote = ["--coordinator", address]
        older, newer = (kmac("submit", *job, *remote).strip() for job in (files(large), [*LAPTOPS, "-k", 3]))
        for job in (older, newer):
            kmac("jobs", "watch", job, *remote)
        if filler == "a job":
            stuck = kmac("submit", *files(huge), *remote).strip()
            status = ["jobs", "status", stuck, *remote]
            eventually("it waits", lambda: "disk is full" in (kmac_json(*status)["waiting_for"] or ""))
        fill(disk / "ballast")
        if filler == "a job":
            kmac("jobs", "cancel", stuck, *remote)
        kmac("jobs", "delete", older, *remote)
        assert shutil.disk_usage(disk).free > 10 << 20
        expected = kmac("solve", *LAPTOPS, "-k", 3)
        assert kmac("jobs", "result", newer, *remote) == expected == kmac("solve", *LAPTOPS, "-k", 3, *remote)
