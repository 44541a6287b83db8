"""A real `fairdiv web`, and an organiser who uses it without a browser."""

import csv
import io
import random
import re
import subprocess
import sys
from contextlib import contextmanager
from html import unescape
from types import SimpleNamespace

import httpx

from tests.support import eventually


@contextmanager
def hosting(folder, *arguments):
    command = [sys.executable, "-m", "fairdiv_client", "web", "--listen", "127.0.0.1:0", "--data", folder / "data"]
    with open(log := folder / "log", "w") as file:
        process = subprocess.Popen([*map(str, [*command, *arguments])], stdout=file, stderr=file)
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


def choices(response, *things):
    """The fields of a participant's form that rank these."""
    options = {unescape(text): value for value, text in re.findall(r'<option value="(.*?)".*?>(.*?)<', response.text)}
    ranks = {f"choice-{rank}": options[thing] for rank, thing in enumerate(things, 1)}
    return ranks | {"version": hidden(response, "version")}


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

    def links(self):
        rows = list(csv.reader(io.StringIO(self.get("/links.csv").content.decode("utf-8-sig"))))
        return {name: httpx.URL(link).path for name, link, _ in rows[1:]}

    def run(self, **fields):
        path = self.post("/runs", **{"timeout": "10"} | fields).url.path
        eventually(lambda: "is under way" not in self.http.get(path).text, 90)
        return self.http.get(path)


def long_search(http):
    """A round whose first run is under way, and stays so for minutes: like-minded heirs, and long random values."""
    chance, organiser = random.Random(0), Organiser(http, "estate")
    values = [chance.randrange(10**11) for _ in range(40)]
    rows = [["Heir", *(f"item {k}" for k in range(40))], *([f"heir {i}", *values] for i in range(7))]
    organiser.post("/answers", pasted="\n".join(",".join(map(str, row)) for row in rows))
    organiser.post("/close")
    organiser.post("/runs", timeout="300")
    return organiser
