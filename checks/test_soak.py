"""A coordinator with little memory outlives its jobs, and each gets the right answer or a reason."""

from concurrent.futures import ThreadPoolExecutor

from soak import MARKETS, MEMORY, STATE, Soak
from support import ON_REQUEST, cluster, files, kmac, kmac_json, memory_cap


@ON_REQUEST
def test_no_job_hurts_another(tmp_path):
    soak = Soak(tmp_path)
    soak.go(27)
    assert {"small", "huge request: RESOURCE_EXHAUSTED", *MARKETS} <= set(soak.outcomes), soak.outcomes
    assert soak.peak_bytes < MEMORY
    assert 0.8 * STATE < soak.peak_state_bytes < 1.1 * STATE
    assert max(soak.idle_bytes.values()) < 40e6, soak.idle_bytes


@ON_REQUEST
def test_a_selection_from_200_million_pairs_fits_half_a_gigabyte(tmp_path):
    kmac("generate", tmp_path, "--products", 400, "--customers", 200_000, "--candidates", 2000, "--dimensions", 8)
    with cluster(tmp_path, preexec_fn=memory_cap(512 << 20)) as address:
        lineup = kmac_json("solve", "-k", 3, *files(tmp_path), "--coordinator", address, "--patience", 5)
    assert len(lineup["selected"]) == 3 and lineup["reach"] <= lineup["upper_bound"] <= 200_000


@ON_REQUEST
def test_many_reports_at_once_fit_half_a_gigabyte_of_address_space(tmp_path):
    kmac("generate", tmp_path, "--products", 1000, "--customers", 100_000, "--candidates", 20_000)
    solve = ["solve", "-k", 10, *files(tmp_path)]
    with cluster(tmp_path, preexec_fn=memory_cap(512 << 20)) as address, ThreadPoolExecutor(33) as pool:
        lineups = pool.map(
            lambda i: kmac(*solve, "--coordinator", address, "--report", tmp_path / f"{i}.html"), range(33)
        )
        assert set(lineups) == {kmac(*solve)}
