"""A real `fairdiv web`, and an organiser who uses it without a browser."""

import csv
import io
import json
import random
import re
import subprocess
import sys
from contextlib import contextmanager
from html import unescape
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from zipfile import ZipFile

import httpx

from fairdiv_client import audit, read_values
from fairdiv_client.model.problem import setting_of
from tests.support import eventually

FINISH = {"finish": "on"}


@contextmanager
def hosting(folder, *arguments, **options):
    command = [sys.executable, "-m", "fairdiv_client", "web", "--listen", "127.0.0.1:0", "--data", folder / "data"]
    with open(log := folder / "log", "w") as file:
        process = subprocess.Popen([*map(str, [*command, *arguments])], stdout=file, stderr=file, **options)
    try:
        port = eventually(lambda: re.search(r"is at http://.*:(\d+)/", log.read_text()))[1]
        url = f"http://127.0.0.1:{port}"
        with httpx.Client(base_url=url, follow_redirects=True, timeout=90, trust_env=False) as http:
            yield SimpleNamespace(url=url, port=int(port), http=http, process=process, log=log.read_text, folder=folder)
    finally:
        process.terminate()
        process.wait()
    assert "Traceback" not in log.read_text(), log.read_text()


def hidden(response, name):
    return unescape(re.search(rf'name="{name}" value="([^"]*)"', response.text)[1])


def words(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def fields(response, button=None):
    """What a browser would send of the page's first form, or of the one with that button."""
    forms = re.findall(r"(?s)<form.*?</form>", response.text)
    form = next(each for each in forms if button is None or f">{button}<" in each)
    sent = {}
    for tag in re.findall(r"<input[^>]*>", form):
        name, value = (re.search(rf' {each}="([^"]*)"', tag) for each in ("name", "value"))
        if name and 'type="file"' not in tag and (" checked" in tag or not re.search('type="(radio|checkbox)"', tag)):
            sent[name[1]] = unescape(value[1]) if value else "on"
    for name, options in re.findall(r'(?s)<select[^>]* name="([^"]*)".*?>(.*?)</select>', form):
        chosen = re.search(r'value="([^"]*)"[^>]* selected', options) or re.search(r'value="([^"]*)"', options)
        sent[name] = unescape(chosen[1])
    return sent | {
        name: unescape(text) for name, text in re.findall(r'(?s)<textarea[^>]* name="([^"]*)".*?>\n(.*?)</', form)
    }


def choices(response, *things):
    """The fields of a participant's form that rank these."""
    options = {unescape(text): value for value, text in re.findall(r'<option value="(.*?)".*?>(.*?)<', response.text)}
    blank = {name: "" if name.startswith("choice-") else text for name, text in fields(response).items()}
    return blank | {f"choice-{rank}": options[thing] for rank, thing in enumerate(things, 1)} | FINISH


def entries(response, said):
    """The fields of a participant's form with these bids or amounts, by the names of the things."""
    labelled = re.findall(r'(?s)<(?:legend|label for="thing-\d+")><bdi>(.*?)</bdi>.*?name="(thing-\d+)"', response.text)
    names = {unescape(label): name for label, name in labelled}
    return fields(response) | {names[thing]: str(each) for thing, each in said.items()} | FINISH


class Organiser:
    def __init__(self, http, kind="places", **fields):
        self.http = http
        started = http.post("/rounds", data={"kind": kind, "secret": hidden(http.get("/"), "secret"), **fields})
        assert started.status_code == 200, words(started)
        self.home = started.url.path

    def get(self, path=""):
        return self.http.get(self.home + path)

    def post(self, path, files=None, status=200, **fields):
        fields.setdefault("version", hidden(self.get(), "version"))
        response = self.http.post(self.home + path, data=fields, files=files)
        assert response.status_code == status, words(response)
        return response

    def send(self, page, button, action="", status=200, **changes):
        """The page's form that has this button, with some fields changed."""
        response = self.http.post(page.url.path + action, data=fields(page, button) | changes)
        assert response.status_code == status, words(response)
        return response

    def lists(self, replace=False, **typed):
        """Pastes lists of people and of things, and applies them."""
        page = self.post("/imports", **typed)
        while "/imports/" in page.url.path:
            if replace:
                page = self.post(page.url.path.removeprefix(self.home), switch="replace")
            page = self.send(page, "Apply", "/apply")
        return page

    def ids(self, role):
        rows = re.findall(r'name="name-(\d+)" value="([^"]*)"', self.get(f"/lists/{role}").text)
        return {unescape(name): number for number, name in rows}

    def rename(self, role, **names):
        ids = self.ids(role)
        return self.send(
            self.get(f"/lists/{role}"), "Save the list", **{f"name-{ids[old]}": new for old, new in names.items()}
        )

    def remove(self, role, name):
        return self.send(
            self.get(f"/lists/{role}"), "Save the list", **{f"remove-{self.ids(role)[name]}": "on", "sure": "on"}
        )

    def rules(self, **typed):
        return self.send(self.get("/rules"), "Save the rules", **typed)

    def rule(self, kind, people=(), things=(), status=200, **typed):
        picked = {
            f"{role}-{self.ids(role)[name]}": "on"
            for role, names in (("people", people), ("things", things))
            for name in names
        }
        return self.post(f"/rules/new/{kind}", status=status, **picked, **typed)

    def links(self):
        rows = list(csv.reader(io.StringIO(self.get("/links.csv").content.decode("utf-8-sig"))))
        return {name: httpx.URL(link).path for name, link, *_ in rows[1:]}

    def answer(self, name, *ranked, **said):
        """At that person's link."""
        form = self.http.get(link := self.links()[name])
        response = self.http.post(link, data=choices(form, *ranked) if ranked else entries(form, said))
        assert response.status_code == 200, words(response)
        return response

    def page_of(self, name):
        return words(self.http.get(self.links()[name]))

    def finished(self, started):
        eventually(lambda: "is under way" not in self.http.get(started.url.path).text, 90)
        return self.http.get(started.url.path)

    def run(self, **fields):
        if "Close the round" in self.get("/runs").text:
            self.post("/close")
        return self.finished(self.post("/runs", **{"timeout": "10"} | fields))

    def publish(self, **fields):
        """A new run. It gives the values that its certificate is about, and who gets what."""
        page = self.run(**fields)
        assert "Publish" in page.text, words(page)
        path = page.url.path.removeprefix(self.home)
        self.post(f"{path}/publish")
        with TemporaryDirectory() as folder:
            ZipFile(io.BytesIO(self.get(f"{path}/division.zip").content)).extractall(folder)
            (certificate := Path(folder, "certificate.json")).write_bytes(self.get(f"{path}/certificate.json").content)
            (audited,) = audit(certificate, values=Path(folder, "division.toml"))
            assert audited.status == "verified", audited.error
            source = setting_of(read_values(Path(folder, "division.toml"))).source
        rows = (dict(zip(source.objects.names, row, strict=True)) for row in source.exact_rows())
        values = {
            name: {thing: value for thing, value in row.items() if value}
            for name, row in zip(source.agents.names, rows, strict=True)
        }
        gets = {name: pieces for name, pieces, _ in self.export()["runs"][-1]["outcome"]["gets"]}
        return SimpleNamespace(values=values, gets=gets)

    def archive(self):
        return ZipFile(io.BytesIO(self.get("/export.zip").content))

    def export(self):
        return json.loads(self.archive().read("round.json"))


def small_round(http, people="Ada\nBo", things="Kites\nClay", kind="places", **rules):
    organiser = Organiser(http, kind)
    organiser.lists(people=people, things=things)
    organiser.rules(**({"fewer_choices": "on"} if kind == "places" else {}) | rules)
    return organiser


def long_search(http):
    """A round whose first run is under way, and stays so for minutes: like-minded heirs, and long random values."""
    chance, organiser = random.Random(0), Organiser(http, "estate")
    values = [chance.randrange(10**11) for _ in range(40)]
    rows = [["Heir", *(f"item {k}" for k in range(40))], *([f"heir {i}", *values] for i in range(7))]
    organiser.post("/answers", pasted="\n".join(",".join(map(str, row)) for row in rows))
    organiser.post("/close")
    organiser.post("/runs", timeout="300")
    return organiser
