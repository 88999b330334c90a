"""Installing with pip or cargo from a git URL, and from the packaged crates: outside the checkout, with no protoc."""

import os
import shutil
import tarfile

from environment import install
from support import LAPTOPS, ON_REQUEST, ROOT, kmac, run

# Debug builds in the checkout's target directory reuse its third-party libraries. kmac's own are built afresh.
ENV = {**os.environ, "PROTOC": "/no/protoc/here", "CARGO_TARGET_DIR": str(ROOT / "target")}
# Optimizing the engine takes minutes, and the example is tiny.
UNOPTIMIZED = [f"--config=profile.dev.package.kmac-{crate}.opt-level=0" for crate in ("engine", "kernel")]
# Taken first, since these builds replace the checkout's debug binary.
EXPECTED = kmac("solve", "-k", 3, *LAPTOPS)
VERSION = kmac("--version").split()[1]


def assert_solves_the_example(directory):
    shutil.copytree(ROOT / "examples/laptops", directory / "laptops")
    args = [str(arg).replace(f"{ROOT}/examples/", "") for arg in LAPTOPS]
    assert run(directory / "bin/kmac", "solve", "-k", 3, *args, cwd=directory) == EXPECTED


def test_pip_installs_from_git(tmp_path):
    flags = " ".join(["--profile", "dev", *UNOPTIMIZED])
    python = install(tmp_path, f"git+{ROOT.as_uri()}", env={**ENV, "MATURIN_PEP517_ARGS": flags}, cwd=tmp_path)
    run(python, "-m", "pytest", ROOT / "python/tests/test_examples.py", cwd=tmp_path)


# pip's install has built the same crates from the same URL.
@ON_REQUEST
def test_install_from_git(tmp_path):
    run(
        "cargo",
        "install",
        "--debug",
        *UNOPTIMIZED,
        "--locked",
        "--git",
        ROOT.as_uri(),
        "--root",
        tmp_path,
        "kmac",
        env=ENV,
        cwd=tmp_path,
    )
    assert_solves_the_example(tmp_path)


def test_the_packaged_crates_build(tmp_path):
    run(
        "cargo", "package", "--workspace", "--exclude", "kmac-python", "--no-verify", "--allow-dirty", env=ENV, cwd=ROOT
    )
    patches = []
    for package in (ROOT / "target/package").glob(f"kmac*-{VERSION}.crate"):
        with tarfile.open(package) as archive:
            archive.extractall(tmp_path, filter="data")
        assert all((tmp_path / package.stem / f"LICENSE-{name}").is_file() for name in ("MIT", "APACHE"))
        if (name := package.stem.removesuffix(f"-{VERSION}")) != "kmac":
            patches += ["--config", f"patch.crates-io.{name}.path='{tmp_path / package.stem}'"]
    source = tmp_path / f"kmac-{VERSION}"
    # A build, unlike an install, keeps the lock file's versions while the patches stand in for the registry.
    run("cargo", "build", *UNOPTIMIZED, *patches, env=ENV, cwd=source)
    (tmp_path / "bin").mkdir()
    shutil.copy(ROOT / "target/debug/kmac", tmp_path / "bin")
    assert_solves_the_example(tmp_path)
