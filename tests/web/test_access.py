"""A link opens what it is for and no more, and other sites can do nothing."""

import re

import pytest

from tests.web.hosting import Organiser, choices, hidden, hosting, small_round, words


@pytest.fixture(scope="module")
def published(web):
    organiser = small_round(web.http, "Ada\n=Bo()", "Kites\nClay\nBees")
    for link, liked in zip(organiser.links().values(), ("Kites", "Clay"), strict=True):
        web.http.post(link, data=choices(web.http.get(link), liked))
    organiser.post("/close")
    organiser.run()
    organiser.post("/runs/1/publish")
    return organiser


def test_a_participants_link_opens_nothing_else(web, published):
    links = published.links()
    assert list(links) == ["Ada", "'=Bo()"] and all(re.fullmatch(r"/p/[0-9a-f]{32}", link) for link in links.values())
    own = web.http.get(links["Ada"])
    assert "Kites 1st choice Yours" in words(own)
    assert not any(other in own.text for other in ("Bo()", "Clay", published.home[3:], links["'=Bo()"][3:]))
    key = links["Ada"][3:]
    for path in ("", "/answers", "/links.csv", "/export.zip", "/runs/1", "/runs/1/certificate.json"):
        assert published.get(path).status_code == 200
        assert web.http.get(f"/o/{key}{path}").status_code == 404
    assert web.http.get(f"/p/{published.home[3:]}").status_code == 404
    assert key not in web.log() and published.home[3:] not in web.log()
    assert own.headers["referrer-policy"] == "no-referrer" and own.headers["cache-control"] == "no-store"
    assert "unsafe" not in (policy := own.headers["content-security-policy"]) and "default-src 'none'" in policy


def test_an_organiser_reaches_no_other_round(web, published):
    person = re.search(r'id="person-(\d+)"', published.get("/answers").text)[1]
    upload = small_round(web.http).post("/answers", pasted="Name,Choice 1\nAda,Kites").url.path.rpartition("/")[2]
    other, links = Organiser(web.http), published.links()
    other.post(f"/people/{person}/link", status=404, sure="on")
    other.post(f"/files/{upload}/remove", status=404, sure="on")
    assert other.get(f"/files/{upload}").status_code == other.get(f"/runs/1/people/{person}").status_code == 404
    assert published.links() == links


def test_a_replaced_link_stops_working(web):
    organiser = Organiser(web.http, sample="on")
    old, home = organiser.links(), organiser.home
    organiser.post(f"/people/{re.search(r'person-([0-9]+)', organiser.get('/answers').text)[1]}/link", sure="on")
    organiser.home = re.search(r'href="(/o/\w+)/upkeep">Open the new link', organiser.post("/link", sure="on").text)[1]
    assert web.http.get(home).status_code == 200
    new = organiser.links()
    assert [web.http.get(each).status_code for each in (home, old["Ada"], new["Ada"], old["Bo"])] == [
        404,
        404,
        200,
        200,
    ]


@pytest.mark.parametrize("headers", [{"sec-fetch-site": "cross-site"}, {"origin": "http://elsewhere.example"}])
def test_another_site_cannot_post(web, published, headers):
    form = {"kind": "places", "secret": hidden(web.http.get("/"), "secret"), "sure": "on"}
    for path in ("/rounds", f"{published.home}/delete", "/api/find"):
        assert web.http.post(path, data=form, headers=headers).status_code == 403
    assert web.http.post("/rounds", data={"kind": "places"}, headers={"origin": "null"}).status_code == 403
    assert web.http.get("/", headers={"host": "elsewhere.example"}).status_code == 403


def test_with_a_token_only_its_holder_makes_rounds_and_calls(tmp_path):
    (path := tmp_path / "token").write_text(token := "a-token-for-this-test")
    with hosting(tmp_path, "--token-file", path) as web:
        form = {"kind": "places", "secret": hidden(web.http.get("/"), "secret"), "token": "wrong"}
        assert web.http.post("/rounds", data=form).status_code == 401
        call = {"values": [[1]], "allocation": [[0]]}
        assert web.http.post("/api/check", json=call).json()["error"]["kind"] == "unauthorised"
        assert web.http.post("/api/check", json=call, headers={"authorization": f"Bearer {token}"}).status_code == 200
        link = Organiser(web.http, sample="on", token=token).links()["Ada"]
        assert web.http.get(link, headers={"host": "rounds.school.example"}).status_code == 200
        assert token not in web.log()


def test_beyond_loopback_a_token_is_made(tmp_path):
    from fairdiv_web.__main__ import _token

    assert _token(None, tmp_path, is_local=True) is None
    made = _token(None, tmp_path, is_local=False)
    assert len(made) > 40 and made == _token(None, tmp_path, is_local=False) == (tmp_path / "token").read_text().strip()
    assert (tmp_path / "token").stat().st_mode & 0o077 == 0
