import pytest
from markets import COMMAND, Market

from support import cluster, kmac


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    """That of a coordinator with two workers, all run by the package's own command."""
    with cluster(tmp_path_factory.mktemp("cluster"), binary=COMMAND) as address:
        yield address


@pytest.fixture(scope="session")
def hard(tmp_path_factory):
    """A made-up market whose best 25 no search proves in any time that a test could wait."""
    directory = tmp_path_factory.mktemp("hard")
    kmac("generate", directory, "--products", 3000, "--customers", 5000, "--candidates", 2000, "--dimensions", 5)
    return Market(directory)


@pytest.fixture(scope="session")
def endless(tmp_path_factory):
    """A made-up market that takes hours by brute force."""
    directory = tmp_path_factory.mktemp("endless")
    kmac("generate", directory, "--products", 20_000, "--customers", 20_000, "--candidates", 20_000, "--dimensions", 6)
    return Market(directory, algorithm="brute")


@pytest.fixture(scope="session")
def large_sets(tmp_path_factory):
    """A made-up market whose sets take 12 MB, which is more than the network's buffers hold."""
    directory = tmp_path_factory.mktemp("large_sets")
    kmac("generate", directory, "--products", 1, "--customers", 60_000, "--candidates", 1500, "--dimensions", 8)
    return Market(directory)
