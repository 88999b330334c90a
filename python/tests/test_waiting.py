"""While a call works, Python runs on, shows progress and hears Ctrl-C. The jobs would not end by themselves."""

import os
import signal
import sys
import threading
import warnings
from pathlib import Path

import kmac
import pyarrow
import pytest

from support import eventually, run


def ctrl_c_when(doing):
    """A function for `progress`. The signal comes from another thread, which needs the GIL while the job runs."""
    reached = threading.Event()

    def press():
        reached.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    return lambda progress: progress.doing.startswith(doing) and progress.total != 0 and reached.set()


def working_threads():
    names = []
    for thread in Path("/proc/self/task").iterdir():
        try:
            names.append((thread / "comm").read_text())
        except OSError:
            continue
    return [name for name in names if name.startswith("kmac")]


@pytest.mark.parametrize("question", ["solve", "influence", "influence_sets"])
def test_ctrl_c_stops_the_work(question, endless):
    size = {"k": 3} if question == "solve" else {}
    press = ctrl_c_when("searching")
    threads = []

    def progress(now):
        threads.extend(working_threads())
        press(now)

    with pytest.raises(KeyboardInterrupt) as raised:
        list(endless.ask(getattr(kmac, question), progress=progress, **size))
    assert raised.type is KeyboardInterrupt
    assert threads
    eventually("its threads end", lambda: not working_threads(), seconds=60)


def test_ctrl_c_inside_a_stream_is_no_bad_input():
    def batches():
        yield pyarrow.record_batch({"x": [1]})
        signal.raise_signal(signal.SIGINT)

    table = pyarrow.table({"x": [1]})
    with pytest.raises(KeyboardInterrupt):
        kmac.influence(table, pyarrow.RecordBatchReader.from_batches(table.schema, batches()))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_program_that_ends_takes_the_job_of_a_daemon_thread_with_it(endless, address):
    script = f"""
import threading, kmac
running = threading.Event()
keywords = dict(coordinator="{address}", algorithm="brute")
keywords["progress"] = lambda now: now.doing == "running" and running.set()
threading.Thread(target=kmac.influence, args={list(map(str, endless.tables()))}, kwargs=keywords, daemon=True).start()
running.wait()
"""
    run(sys.executable, "-c", script)
    eventually("the job is cancelled", lambda: kmac.Client(address).jobs()[0].state == "cancelled", seconds=60)


def test_ctrl_c_cancels_a_clusters_job_unless_it_was_submitted(endless, address):
    client = kmac.Client(address)
    with pytest.raises(KeyboardInterrupt):
        endless.ask(kmac.solve, k=3, coordinator=client, progress=ctrl_c_when("running"))
    eventually("the job is cancelled", lambda: client.jobs()[0].state == "cancelled", seconds=60)

    job = endless.ask(client.submit)
    with pytest.raises(KeyboardInterrupt):
        job.result(progress=ctrl_c_when("running"))
    assert job.status().state == "running"
    job.cancel()


@pytest.mark.parametrize("is_remote", [False, True])
def test_ctrl_c_in_an_exact_search_keeps_the_best(is_remote, hard, address):
    with pytest.raises(kmac.Interrupted) as raised:
        hard.ask(kmac.solve, k=25, exact=True, coordinator=address if is_remote else None, progress=ctrl_c_when("best"))
    with warnings.catch_warnings(action="error"), pytest.raises(kmac.KmacWarning, match="cut short by an interrupt"):
        raised.value.best()
    best = raised.value.best()
    assert (best.cut_short, len(best.selected)) == ("interrupt", 25)
    assert best.upper_bound > best.reach >= hard.ask(kmac.solve, k=25).reach
    assert raised.value.best() is best


def test_the_bar_is_drawn_on_request_and_cleared(hard, capsys):
    with pytest.warns(kmac.KmacWarning, match="raise `time_limit`"):
        hard.ask(kmac.solve, k=25, exact=True, time_limit=1, progress=True)
        drawn = capsys.readouterr().err
        hard.ask(kmac.solve, k=25, exact=True, time_limit=1)
    assert ", bound " in drawn
    assert drawn.endswith(" \r")
    assert capsys.readouterr().err == ""
