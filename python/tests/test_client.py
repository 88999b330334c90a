"""A Client, against real coordinators."""

import contextlib
import itertools
import multiprocessing
import os
import socket
from concurrent.futures import ThreadPoolExecutor

import kmac
import pandas
import pytest
from markets import COMMAND, LAPTOPS, PLANS

from support import coordinator, eventually, run, worker

TOKEN = "a-made-up-token-for-clients"


@pytest.fixture
def client(address):
    with kmac.Client(address) as client:
        yield client


def test_a_job_from_submission_to_deletion(client):
    job = PLANS.ask(client.submit, k=3, load=pandas.read_csv, request_id="once")
    assert PLANS.ask(client.submit, k=3, load=pandas.read_csv, request_id="once").id == job.id
    streamed = sorted(job.sets(), key=lambda one: one.id)
    assert streamed == sorted(PLANS.printed("influence")["candidates"], key=lambda one: one["id"])
    *_, last = job.watch()
    assert (last.state, last.finished, last.kind) == ("succeeded", 12, "solve")
    assert job.result().to_dict() == client.job(job.id).result().to_dict() == PLANS.printed("solve", "-k", 3)
    assert job.result().notes == PLANS.ask(kmac.solve, k=3, load=pandas.read_csv).notes
    assert job.id in client.jobs()["id"]
    job.delete()
    with pytest.raises(kmac.ClusterError) as raised:
        job.status()
    assert raised.value.code == "not_found"


def test_a_stored_market_and_a_finished_job_are_used_again(client):
    first = LAPTOPS.ask(client.submit, scores_only=True)
    assert first.result().to_dict() == LAPTOPS.printed("influence", "--scores-only")
    candidates = LAPTOPS.tables(pandas.read_csv)[2]
    second = client.submit(candidates=candidates, market=first.status().market)
    assert second.result().to_dict() == LAPTOPS.printed("influence")
    third = client.submit(from_job=second, k=2, one_per="ram")
    assert third.result().to_dict() == LAPTOPS.printed("solve", "-k", 2, "--one-per", "ram")
    with pytest.raises(kmac.UsageError, match="from_job does not go with minimize"):
        client.submit(from_job=second.id, k=2, minimize="price")


def test_any_program_gets_the_warnings_from_reading_and_the_submitter_only_once(client):
    products, customers, candidates = LAPTOPS.tables(pandas.read_csv)
    products = products.rename(columns={"id": "laptop_ID"})
    with pytest.warns(kmac.KmacWarning, match="laptop_ID"):
        job = client.submit(products, customers, candidates, 1, minimize="price")
    [warning] = job.result().warnings
    with pytest.warns(kmac.KmacWarning, match="laptop_ID"):
        assert client.job(job.id).result().warnings == [warning]


def test_paused_iterators_hold_up_no_other_call(client, large_sets):
    job = large_sets.ask(client.submit)
    iterators = [job.sets() for _ in range(6)]
    assert len({next(iterator).id for iterator in iterators}) == 1
    *_, last = job.watch()
    assert last.state == "succeeded"
    assert all(len({one.id for one in same}) == 1 for same in itertools.islice(zip(*iterators, strict=True), 2))
    assert len(job.result(timeout=120).candidates) == 1500


def test_a_cancelled_job_ends_every_wait_for_it(client, endless):
    job = endless.ask(client.submit)
    with pytest.raises(TimeoutError):
        job.result(timeout=0)
    with ThreadPoolExecutor() as pool:
        waits = [pool.submit(job.result), pool.submit(list, job.watch()), pool.submit(list, job.sets())]
        assert job.cancel().state == "cancelled"
        assert [type(wait.exception()) for wait in waits] == [kmac.ClusterError] * 3
    assert waits[0].exception().code == "cancelled"


def test_a_deadline_ends_a_job(client, endless):
    with pytest.raises(kmac.ClusterError) as raised:
        endless.ask(kmac.influence, coordinator=client, deadline=0.5)
    assert raised.value.code == "deadline_exceeded"


def test_an_exact_search_can_be_ended_with_its_best(client, hard):
    job = hard.ask(client.submit, k=25, exact=True)
    next(status for status in job.watch() if (status.selection or "").startswith("best"))
    job.cancel(keep_best=True)
    with pytest.warns(kmac.KmacWarning, match="cut short"):
        assert job.result().cut_short == "interrupt"


def test_it_waits_through_a_restart(tmp_path):
    with contextlib.ExitStack() as stack, ThreadPoolExecutor() as pool:
        with coordinator(tmp_path, binary=COMMAND) as address:
            job = PLANS.ask(kmac.Client(address).submit, k=3)
            result, sets = pool.submit(job.result), pool.submit(list, job.sets())
            eventually("it waits for a worker", lambda: job.status().waiting_for)
        stack.enter_context(coordinator(tmp_path, listen=address, binary=COMMAND))
        stack.enter_context(worker(address, binary=COMMAND))
        assert result.result().to_dict() == PLANS.printed("solve", "-k", 3)
        assert len(sets.result()) == 12


def certify(directory, name, *flags):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
    run("openssl", "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *flags, cwd=directory)
    return directory / f"{name}.pem", directory / f"{name}.key"


def test_tokens_and_mutual_tls(tmp_path, monkeypatch):
    authority, _ = certify(tmp_path, "ca")
    leaf = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    certificate, key = certify(tmp_path, "node", *leaf, "-addext", "subjectAltName=IP:127.0.0.1")
    identity = ["--tls-cert", certificate, "--tls-key", key, "--worker-token", "a-made-up-token-for-workers"]
    tls = {"tls_ca": authority, "tls_cert": certificate, "tls_key": key}
    with (
        coordinator(tmp_path, *identity, "--tls-client-ca", authority, "--client-token", TOKEN) as address,
        worker(address, *identity, "--tls-ca", authority),
    ):
        expected = PLANS.printed("solve", "-k", 3)
        assert PLANS.ask(kmac.solve, k=3, coordinator=address, client_token=TOKEN, **tls).to_dict() == expected
        with pytest.raises(kmac.ClusterError, match="`client_token_file`") as raised:
            kmac.Client(address, **tls)
        assert raised.value.code == "unauthenticated"
        with pytest.raises(kmac.ClusterError):
            kmac.Client(address, client_token=TOKEN, tls_ca=authority)

        (tmp_path / "token").write_text(f"{TOKEN}\n")
        for name, value in {**tls, "client_token_file": tmp_path / "token", "coordinator": address}.items():
            monkeypatch.setenv(f"KMAC_{name.upper()}", str(value))
        assert len(kmac.Client().workers()) == 1
        with pytest.raises(kmac.ClusterError):
            kmac.Client(client_token="a-token-that-is-wrong")


@pytest.mark.filterwarnings("ignore:.*fewer than 30 respondents")
def test_a_lineup_that_is_kept_keeps_no_connection(address):
    def open_files():
        return len(os.listdir("/proc/self/fd"))

    before = open_files()
    lineups = [PLANS.ask(kmac.solve, k=k, coordinator=address) for k in range(1, 6)]
    eventually("the connections close", lambda: open_files() <= before, seconds=30)
    assert "Chatterbox" in lineups[0].report()


def test_an_address_that_nobody_serves_fails_at_once():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(kmac.ClusterError, match="cannot reach") as raised:
            PLANS.ask(kmac.solve, k=1, coordinator=f"127.0.0.1:{reserved.getsockname()[1]}")
    assert raised.value.code == "unavailable"


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_can_solve_and_is_told_to_connect_anew(client, address):
    def child():
        with pytest.raises(kmac.UsageError, match="fork"):
            client.workers()
        client.close()
        assert expected.report() == PLANS.ask(kmac.solve, k=3).report()
        assert PLANS.ask(kmac.solve, k=3) == PLANS.ask(kmac.solve, k=3, coordinator=address) == expected

    expected = PLANS.ask(kmac.solve, k=3, coordinator=client)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode == 0
    assert len(client.workers()) == 2
