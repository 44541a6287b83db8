"""A participant can check her own part, in a new round and in one that an earlier release has stored."""

import re
import shutil
import sqlite3

from tests.support import ROOT
from tests.web.hosting import Organiser, choices, hosting, words


def shown(response, kind):
    return re.search(rf'class="{kind}">(\w+)<', response.text)[1]


def audited(http, page, fingerprint):
    return http.post("/api/audit", json={"certificate": page.text, "fingerprint": fingerprint}).json()["files"][0]


def test_the_receipt_from_before_the_run_is_that_of_her_page(web):
    (organiser := Organiser(web.http)).post("/lists", people="Ada\nBo", things="Kites\nClay")
    link = organiser.links()["Ada"]
    assert "Your receipt" not in web.http.post(link, data=choices(web.http.get(link), "Clay")).text
    organiser.post("/close")
    fingerprint, receipt = (shown(web.http.get(link), kind) for kind in ("fingerprint", "receipt"))
    assert web.http.get(f"{link}/page.html").status_code == 404
    organiser.run()
    organiser.post("/runs/1/publish")
    page = web.http.get(f"{link}/page.html")
    found = audited(web.http, page, fingerprint)
    assert found["status"] == "verified" and receipt in str(found) and "Bo" not in words(page).split()
    assert audited(web.http, page, "0" * 64)["status"] == "rejected"


def test_a_database_of_schema_1_opens_whole_and_its_round_gets_a_secret(tmp_path):
    (data := tmp_path / "data").mkdir()
    stored = sqlite3.connect(shutil.copy(ROOT / "tests/fixtures/web/schema-1.sqlite", data / "fairdiv.sqlite"))
    (link,) = stored.execute("SELECT link FROM rounds").fetchone()
    tables = ("people", "runs", "outputs")
    before = [stored.execute(f"SELECT * FROM {table}").fetchall() for table in tables]
    with hosting(tmp_path) as web:
        (organiser := Organiser(web.http)).home = f"/o/{link}"
        own = organiser.links()["Ada"]
        assert "Kites 1st choice" in words(web.http.get(own)) and "4 8" in words(organiser.get("/runs/1"))
        assert [stored.execute(f"SELECT * FROM {table}").fetchall() for table in tables] == before
        assert "proved and checked" in words(organiser.run())
        organiser.post("/runs/2/publish")
        page = web.http.get(f"{own}/page.html")
        assert audited(web.http, page, shown(web.http.get(own), "fingerprint"))["status"] == "verified"
