"""Nothing that was acknowledged is lost, and nothing is overwritten or hidden."""

import socket
import sqlite3

import pytest

from fairdiv_web import limits
from fairdiv_web.migration import SCHEMA_VERSION, opened
from fairdiv_web.record import Record
from fairdiv_web.rounds import Order
from fairdiv_web.store import Store
from tests.support import ROOT, eventually, fairdiv
from tests.web.hosting import Organiser, choices, hidden, hosting, long_search, small_round, words


def test_an_answer_survives_a_kill_and_a_run_is_shown_as_interrupted(tmp_path):
    with hosting(tmp_path) as web:
        organiser, searching = small_round(web.http), long_search(web.http)
        links = organiser.links()
        eventually(lambda: "Searching" in searching.get("/runs/1").text)
        assert "another fairdiv web" in fairdiv("web", "--data", tmp_path / "data", status=2).stderr
        saved = web.http.post(links["Bo"], data=choices(web.http.get(links["Bo"]), "Clay"), follow_redirects=False)
        web.process.kill()
        assert saved.status_code == 303
    with hosting(tmp_path) as web:
        organiser.http = searching.http = web.http
        assert organiser.export()["answers"] == {"Bo": {"Clay": "1"}}
        assert "Run 1 was interrupted" in words(searching.get("/runs/1")) and not any(
            (tmp_path / "data/jobs").iterdir()
        )
        searching.post("/runs/1/repeat")
        first, second = searching.export()["runs"]
        assert second["seed"] == first["seed"] and "It repeats run 1. Seed" in words(searching.get("/runs"))


def test_a_cancelled_run_stays_on_the_record_and_frees_the_queue(web):
    searching, organiser = long_search(web.http), small_round(web.http)
    links = organiser.links()
    assert "is under way. Wait for it" in words(searching.post("/runs", status=409, timeout="10"))
    web.http.post(links["Bo"], data=choices(web.http.get(links["Bo"]), "Clay"))
    organiser.post("/runs", status=409, timeout="10")
    organiser.post("/close")
    assert "Waiting for its turn" in words(organiser.post("/runs", timeout="10"))
    assert "Run 1 was cancelled" in words(searching.post("/runs/1/cancel"))
    searching.post("/runs/1/publish", status=409)
    assert "Run 1 cancelled" in words(web.http.get(searching.links()["heir 0"]))
    eventually(lambda: "proved and checked" in organiser.get("/runs/1").text)


def test_two_tabs_do_not_overwrite_each_other(web):
    organiser = small_round(web.http)
    links = organiser.links()
    tab = web.http.get(links["Ada"])
    web.http.post(links["Ada"], data=choices(tab, "Kites"))
    mistaken = web.http.post(links["Ada"], data=choices(tab, "Clay", "Clay"))
    assert mistaken.status_code == 400 and 'You chose "Clay" twice' in words(mistaken)
    late = web.http.post(links["Ada"], data=choices(mistaken, "Clay"))
    assert late.status_code == 409 and "Your saved answer Kites 1st choice" in words(late)
    assert organiser.export()["answers"] == {"Ada": {"Kites": "1"}}
    assert web.http.post(links["Ada"], data=choices(late, "Clay")).status_code == 200

    version = hidden(organiser.get(), "version")
    organiser.post("/rules", seats_max="2")
    assert 'value="Mon, Tue"' in organiser.post("/rules", status=409, version=version, periods="Mon, Tue").text
    assert organiser.export()["rules"] == {"seats_max": "2"}

    tab = web.http.get(links["Ada"])
    organiser.post("/close")
    assert web.http.post(links["Ada"], data=choices(tab, "Kites", "Clay")).status_code == 409
    assert organiser.export()["answers"] == {"Ada": {"Clay": "1"}}


def test_a_deleted_round_leaves_no_trace(web):
    organiser = small_round(web.http, "Quirinus Unrepeatable\nBo")
    organiser.answer("Bo", "Kites")
    organiser.publish()
    link = organiser.links()["Bo"]
    assert "Delete this round?" in words(organiser.post("/delete"))
    organiser.post("/delete", sure="on")
    assert organiser.get().status_code == web.http.get(link).status_code == 404
    assert not any(b"Quirinus" in path.read_bytes() for path in (web.folder / "data").rglob("*") if path.is_file())


def test_a_stalled_upload_holds_up_nobody_and_a_large_one_is_refused(web):
    head = "POST /audit HTTP/1.1\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=x\r\n"
    stalled = [socket.create_connection(("127.0.0.1", web.port)) for _ in range(60)]
    for each in stalled:
        each.sendall(f"{head}Content-Length: 1000\r\n\r\n--x\r\n".encode())
    organiser = small_round(web.http)
    links = organiser.links()
    for each in stalled:
        each.close()
    declared = web.http.post(links["Bo"], data={"padding": "x" * limits.MAX_ANSWER})
    streamed = web.http.post("/api/find", content=iter([b" " * (limits.MAX_UPLOAD + 1)]))
    assert (declared.status_code, streamed.status_code) == (413, 413) and "limit of 20 MB" in streamed.text
    crowd = "\n".join(f"P{i}" for i in range(limits.MAX_PEOPLE + 1))
    assert "a round can have 10,000" in words(organiser.post("/imports", people=crowd))


def test_rounds_and_waiting_runs_have_limits(tmp_path, monkeypatch):
    monkeypatch.setattr("fairdiv_web.store.MAX_ROUNDS", count := limits.MAX_WAITING_RUNS + 2)
    store, record = Store(database := opened(tmp_path / "db")), Record(database)
    *rounds, last = (store.create("places", "", {}) for _ in range(count))
    with pytest.raises(limits.RefusalError, match="limit of 12 rounds"):
        store.create("places", "", {})
    assert {record.add(each, Order("1", True, 10), "", {}) for each in rounds} == {1}
    with pytest.raises(limits.RefusalError, match="10 runs are waiting"):
        record.add(last, Order("1", True, 10), "", {})


def test_a_database_of_a_later_release_is_left_alone(tmp_path):
    sqlite3.connect(tmp_path / "fairdiv.sqlite").execute(f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    assert "needs a later release" in fairdiv("web", "--listen", "127.0.0.1:0", "--data", tmp_path, status=2).stderr


def test_the_manual_gives_the_limits():
    text = (ROOT / "docs/web.md").read_text()
    for name, most in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"| {most >> 20} MB" if most >> 20 else f"| {most:,}") in text, name


def test_a_round_of_over_five_million_pairs_has_a_draw(web):
    organiser = Organiser(web.http, "papers")
    organiser.post("/answers", pasted="reviewer,paper,bid\n" + "".join(f"r{k % 2001},p{k},yes\n" for k in range(2500)))
    organiser.post("/close")
    assert (
        "there was no draw" not in (told := words(organiser.run())) and "5,000 are something they did not mark" in told
    )
