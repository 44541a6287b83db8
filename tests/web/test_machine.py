"""A full disk, a locked database, a stop and a greedy job: each is told clearly, and the app goes on."""

import os
import resource
import signal
import sqlite3
import subprocess
import sys
from types import SimpleNamespace

from fairdiv_web.migration import opened
from fairdiv_web.record import Record
from fairdiv_web.rounds import Order, Result
from fairdiv_web.runner import Runner
from fairdiv_web.store import Store
from fairdiv_web.work.running import Assignment
from tests.support import eventually
from tests.web.hosting import Organiser, choices, hosting, long_search, small_round, words


def test_after_a_full_disk_answers_and_runs_go_on(tmp_path):
    with hosting(tmp_path) as web:
        organiser, searching = small_round(web.http), long_search(web.http)
        form = choices(web.http.get(link := organiser.links()["Bo"]), "Clay")
        eventually(lambda: "Searching" in searching.get("/runs/1").text)
        # No file of the app can then be written, as on a full disk.
        resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        refused = web.http.post(link, data=form)
        assert refused.status_code == 503 and "disk" in words(refused) and f'href="{link}"' in refused.text
        resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        searching.post("/runs/1/cancel")
        assert "Your answer is saved" in words(web.http.post(link, data=form))
        assert "proved and checked" in words(organiser.run())


def test_a_run_whose_result_finds_no_room_is_interrupted_and_the_next_one_runs(tmp_path, monkeypatch):
    store, record = Store(database := opened(tmp_path / "db")), Record(database)
    round, order = store.create("places", "", {}), Order("1", True, 10)
    assignment = Assignment(store.inputs(round), {}, order, {})
    results = iter([Result({}, {"large": bytes(10**6)}), Result({})])
    monkeypatch.setattr("fairdiv_web.database._PRAGMAS", ["max_page_count = 100"])  # for the runner's own connection
    runner = Runner(SimpleNamespace(run=lambda *_, **__: next(results)), record)
    for state, stage in (("interrupted", "The server's disk is full."), ("no result", "")):
        runner.start(number := record.add(round, order, "", {}), assignment)
        eventually(lambda number=number: not record.is_under_way(round, number))
        assert (record.run(round, number).state, record.run(round, number).stage) == (state, stage)


def test_a_locked_database_is_told_and_passes(tmp_path):
    with hosting(tmp_path) as web:
        organiser = small_round(web.http)
        form = choices(web.http.get(link := organiser.links()["Bo"]), "Clay")
        (other := sqlite3.connect(tmp_path / "data/fairdiv.sqlite", isolation_level=None)).execute("BEGIN IMMEDIATE")
        refused = web.http.post(link, data=form)
        assert refused.status_code == 503 and "has locked the database" in words(refused)
        other.close()
        assert "Your answer is saved" in words(web.http.post(link, data=form))


def test_a_stop_leaves_one_whole_file_and_no_answers_elsewhere(tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    with hosting(tmp_path, env={**os.environ, "TMPDIR": str(temporary)}) as web:
        small_round(web.http).answer("Ada", "Kites")
        searching = long_search(web.http)
        eventually(lambda: "Searching" in searching.get("/runs/1").text)
        assert list((tmp_path / "data/jobs").rglob("division.toml"))
    assert web.process.returncode == 0 and not (tmp_path / "data/jobs").exists() and not list(temporary.iterdir())
    (alone := tmp_path / "alone.sqlite").write_bytes((tmp_path / "data/fairdiv.sqlite").read_bytes())
    assert sqlite3.connect(alone).execute("SELECT name FROM people WHERE answer IS NOT NULL").fetchall() == [("Ada",)]


def test_a_file_past_the_memory_of_a_job_is_remembered_and_can_be_removed(tmp_path):
    with hosting(tmp_path, "--job-memory", 256) as web:
        organiser = Organiser(web.http, "estate")
        data = "".join(f"h{i}" + ",11" * 2400 + "\n" for i in range(2400)).encode()
        page = organiser.post("/answers", files={"file": ("huge.csv", data)})
        assert "huge.csv cannot be read" in words(page) and "memory" in words(page)
        assert sqlite3.connect(tmp_path / "data/fairdiv.sqlite").execute("SELECT fault FROM uploads").fetchone()[0]
        organiser.post(f"{page.url.path.removeprefix(organiser.home)}/remove", sure="on")
        organiser.post("/answers", pasted="Heir,Piano\nAda,3\nBo,4")
        assert "proved and checked" in words(organiser.run())


def test_head_is_answered_as_get_is(web):
    for path in ("/", small_round(web.http).links()["Ada"], "/static/app.css"):
        head = web.http.head(path)
        assert (
            head.status_code == 200
            and not head.content
            and int(head.headers["content-length"]) == len(web.http.get(path).content)
        )


def test_a_stopped_command_leaves_no_hidden_folder_of_pages(tmp_path):
    (tmp_path / "ranks.csv").write_text("Name,Choice 1\n" + "".join(f"P{i},T{i % 50}\n" for i in range(2000)))
    command = [
        sys.executable,
        "-m",
        "fairdiv_client",
        "find",
        "ranks.csv",
        "--size",
        "1",
        "--seats",
        "..40",
        "--report-each",
        "pages",
    ]
    process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    eventually(lambda: list(tmp_path.glob(".*/*.html")), 60)
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 128 + signal.SIGTERM and not list(tmp_path.glob(".*"))
