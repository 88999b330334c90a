"""The manifests against the schemas, and against the binary. No live cluster runs them."""

import re
import shutil
from subprocess import PIPE

import kubernetes_validate
import pytest
import yaml

from support import KMAC, ROOT, kmac, process, run


@pytest.fixture(scope="module")
def manifests():
    if not shutil.which("kubectl"):
        pytest.skip("kubectl is not installed")
    return list(yaml.safe_load_all(run("kubectl", "kustomize", ROOT / "deploy/kubernetes")))


def pods(manifests):
    return [one["spec"]["template"] for one in manifests if one["kind"] in ("StatefulSet", "Deployment")]


def test_every_manifest_fits_its_schema(manifests):
    assert len(manifests) == 9
    for manifest in manifests:
        kubernetes_validate.validate(manifest, "1.34", strict=True)


def test_the_binary_takes_the_flags_and_variables(manifests, tmp_path):
    assert len(pods(manifests)) == 2
    for pod in pods(manifests):
        [container] = pod["spec"]["containers"]
        accepted = set(re.findall(r"^ +--([a-z-]+)", kmac(container["args"][0], "--help"), re.MULTILINE))
        variables = [variable["name"] for variable in container["env"]]
        assert {name.removeprefix("KMAC_").lower().replace("_", "-") for name in variables} <= accepted
        # The same arguments, on loopback, start a process that gets as far as listening.
        local = [re.sub(r"(0\.0\.0\.0|kmac-coordinator):\d+", "127.0.0.1:0", arg) for arg in container["args"]]
        env = {name: "2" if name == "KMAC_THREADS" else f"the-secret-of-{name}" for name in variables}
        with process(KMAC, *[arg.replace("/state", str(tmp_path)) for arg in local], env=env, stderr=PIPE) as started:
            assert any("listening" in line for line in started.stderr)


def test_selectors_match_pods_and_the_grace_period_fits_the_drain(manifests):
    labels = [pod["metadata"]["labels"].items() for pod in pods(manifests)]
    for spec in (one["spec"] for one in manifests if "spec" in one):
        if selector := spec.get("selector") or spec.get("podSelector"):
            assert any(selector.get("matchLabels", selector).items() <= own for own in labels)
    [worker] = [pod["spec"] for pod in pods(manifests) if pod["spec"]["containers"][0]["name"] == "worker"]
    [drain] = [arg for arg in worker["containers"][0]["args"] if arg.startswith("--drain-time=")]
    assert int(drain.split("=")[1]) + 5 <= worker["terminationGracePeriodSeconds"]


def test_every_pod_may_reach_dns_and_a_meshs_control_plane(manifests):
    policies = [one["spec"] for one in manifests if one["kind"] == "NetworkPolicy"]
    for pod in pods(manifests):
        labels = pod["metadata"]["labels"].items()
        own = [policy for policy in policies if policy["podSelector"]["matchLabels"].items() <= labels]
        rules = [rule for policy in own for rule in policy.get("egress", [])]
        assert any({"port": 53, "protocol": "UDP"} in rule.get("ports", []) and "to" not in rule for rule in rules)
        selectors = [peer.get("namespaceSelector", {}) for rule in rules for peer in rule.get("to", [])]
        assert any("istio-system" in term["values"] for one in selectors for term in one.get("matchExpressions", []))


def test_each_pod_requests_the_memory_that_it_budgets_and_the_largest_upload_fits(manifests):
    containers = {pod["spec"]["containers"][0]["name"]: pod["spec"]["containers"][0] for pod in pods(manifests)}
    for container in containers.values():
        assert container["resources"]["requests"]["memory"] == container["resources"]["limits"]["memory"]
    coordinator = containers["coordinator"]
    [upload] = re.findall(r"--max-upload-size=(\d+)GiB", " ".join(coordinator["args"]))
    # docs/operations.md gives this part under "Limits".
    assert int(upload) <= int(coordinator["resources"]["limits"]["memory"].removesuffix("Gi")) / 14
