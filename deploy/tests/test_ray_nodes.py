"""The launcher, on a real Ray of three nodes that are bound to loopback."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from loopback_ray import ray_on_loopback
from support import KMAC, eventually, files, kmac


@pytest.fixture
def worker_nodes():
    """Yields Ray's cluster and its two nodes with a CPU. The head has none, and so only the coordinator."""
    with ray_on_loopback() as (ray, node):
        from ray.cluster_utils import Cluster

        node = {**node, "node_ip_address": "127.0.0.1"}
        nodes = Cluster()
        try:
            nodes.add_node(num_cpus=0, include_dashboard=False, **node)
            added = [nodes.add_node(num_cpus=1, **node) for _ in range(2)]
            with ray.init(nodes.address):
                yield nodes, added
        finally:
            nodes.shutdown()


def test_a_wide_job_outlives_the_node_that_has_half_of_its_customers(worker_nodes, tmp_path):
    from kmac_ray import launch

    nodes, [lost, _] = worker_nodes
    kmac("generate", tmp_path, "--products", 300, "--customers", 100_000, "--candidates", 100_000)
    solve = ["solve", "-k", "30", "--method", "by-customer", *map(str, files(tmp_path))]
    with launch(2, binary=str(KMAC)) as cluster, ThreadPoolExecutor() as pool:

        def listed(*what):
            return json.loads(cluster.run([*what, "--format", "json"], capture=True).stdout)[what[0]]

        eventually("both workers join", lambda: len(listed("workers")) == 2)
        result = pool.submit(cluster.run, solve, capture=True)
        [job] = eventually("the rounds begin", lambda: [job for job in listed("jobs", "list") if job["finished"]])
        assert job["split"].startswith("2 shards of customers by 1 range of candidates, on 2 workers")
        nodes.remove_node(lost, allow_graceful=False)
        eventually("its worker is gone", lambda: len(listed("workers")) == 1)
        assert not result.done()
        assert result.result(timeout=300).stdout == kmac(*solve)
