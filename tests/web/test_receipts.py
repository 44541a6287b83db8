"""A participant can check her own part."""

import re

from tests.web.hosting import choices, small_round, words


def shown(response, kind):
    return re.search(rf'class="{kind}">(\w+)<', response.text)[1]


def audited(http, page, fingerprint):
    return http.post("/api/audit", json={"certificate": page.text, "fingerprint": fingerprint}).json()["files"][0]


def test_the_receipt_from_before_the_run_is_that_of_her_page(web):
    organiser = small_round(web.http)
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
