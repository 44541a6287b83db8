"""Each kind of round from start to end, in a real browser. SCREENSHOTS names a folder for pictures of every screen."""

import json
import os
import re
import shlex
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tests.support import ROOT, fairdiv

PHONE, DESKTOP = 360, 1180
HOSTILE = '<img src=x onerror="window.hacked=1">'


class Visitor:
    def __init__(self, browser, url, name):
        self.page, self.url, self.name, self.faults = browser.new_context().new_page(), url, name, []
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda message: "Content Security" in message.text and self.faults.append(message))
        self.page.on("request", lambda request: request.url.startswith(url) or self.faults.append(request.url))
        self.page.on("request", lambda request: request.headers.get("referer") and self.faults.append(request))

    def look(self, screen):
        """It fits a phone, every field has a label, and nothing has run or been fetched that should not."""
        page = self.page
        for width in (PHONE, DESKTOP):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, screen
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=f"{folder}/{self.name}-{screen}-{width}.png", full_page=True)
        unlabelled = "all => all.filter(each => !each.labels.length).length"
        assert page.locator("input:not([type=hidden]), select, textarea").evaluate_all(unlabelled) == 0
        assert not self.faults and page.evaluate("window.hacked") is None
        return page.inner_text("main")

    def press(self, name):
        self.page.get_by_role("button", name=name).or_(self.page.get_by_role("link", name=name)).first.click()
        self.page.wait_for_load_state()

    def step(self, name):
        self.page.locator(".steps a", has_text=name).click()
        self.page.wait_for_load_state()

    def fill(self, fields):
        for label, text in fields.items():
            self.page.get_by_label(label, exact=True).fill(text)

    def start(self, kind, button="Start the round"):
        self.page.goto(self.url)
        self.page.get_by_label(kind).check()
        self.look("home")
        self.press(button)

    def link_of(self, name):
        self.step("Answers")
        return self.url + self.page.get_by_label(f"Open the link of {name}").get_attribute("href")

    def run(self, seed=None):
        self.step("Result")
        if self.page.get_by_role("button", name="Close the round").count():
            self.press("Close the round")
        self.fill({"Seed of the draw": seed} if seed else {})
        self.fingerprint = self.page.inner_text(".fingerprint")
        self.look("closed")
        self.page.get_by_role("button", name="Run", exact=True).click()
        expect(self.page.get_by_role("heading", name="On the record")).to_be_visible(timeout=60_000)
        return self.look("result")

    def download(self, name, path):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=name).click()
        download.value.save_as(path)
        return path


def require_same_on_the_command_line(organiser, folder):
    certificate = organiser.download("Certificate", folder / "certificate.json")
    ZipFile(organiser.download("Division file", folder / "division.zip")).extractall(folder)
    command = shlex.split((folder / "division.toml").read_text().partition("\n")[0].partition("fairdiv ")[2])
    again = json.loads(fairdiv(*command, "--json", cwd=folder).stdout)
    audited = json.loads(fairdiv("audit", certificate, "--values", "division.toml", "--json", cwd=folder).stdout)
    assert again["allocation"] == audited["files"][0]["records"][-1]["allocation"]
    return json.loads(fairdiv("read", "division.toml", "--json", cwd=folder).stdout)


def answer_places(page):
    page.get_by_label("1st choice").focus()
    for key in ("C", "h", "Tab", "D", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)


def answer_papers(page):
    page.get_by_role("group", name="Counting bees").get_by_label("conflict").check()
    page.get_by_role("group", name="Quiet kettles").get_by_label("yes").check()
    page.get_by_role("button", name="Save").click()


def answer_amounts(page):
    for box in page.locator(".amount input").all():
        box.fill("5")
    page.locator(".amount input").first.fill("9.50")
    page.keyboard.press("Enter")


@pytest.mark.parametrize(
    ("kind", "answer", "stated", "told"),
    [
        ("Places by ranking", answer_places, {"Chess": 3, "Drama": 2}, r"Chess\s+1st choice\s+Yours"),
        ("Papers by bids", answer_papers, {"Quiet kettles": 2}, r"Quiet kettles\s+yes"),
        ("An estate by values", answer_amounts, {"Piano": 9.5, "Car": 5}, r"Piano\s+£9\.50"),
        ("Chores", answer_amounts, {"Bathroom": -9.5, "Bins": -5}, r"Bathroom\s+9\.5"),
        ("Rooms and rent", answer_amounts, {"Attic": 9.5}, r"You pay £"),
    ],
    ids=["places", "papers", "estate", "chores", "rent"],
)
def test_a_sample_runs_from_a_link_to_a_personal_page(web, browser, tmp_path, request, kind, answer, stated, told):
    name = request.node.callspec.id
    organiser, ada = Visitor(browser, web.url, name), Visitor(browser, web.url, f"{name}-ada")
    organiser.start(kind, "Try a made-up sample")
    assert "found: Ada, Bo" in organiser.look("lists")
    ada.page.goto(organiser.link_of("Ada"))
    assert "not yet" in organiser.look("answers") and "Who sees your answer?" in ada.look("form")
    answer(ada.page)
    expect(ada.page.get_by_role("status")).to_contain_text("Your answer is saved")
    organiser.step("Rules")
    organiser.look("rules")
    assert "proved and checked" in organiser.run()
    ada.page.reload()
    assert "The round is closed" in (waiting := ada.look("closed")) and "What you get" not in waiting
    organiser.press("Publish this run")
    ada.page.reload()
    assert re.search(told, own := ada.look("page")) and organiser.fingerprint in own
    read = require_same_on_the_command_line(organiser, tmp_path)
    assert read["fingerprint"] == organiser.fingerprint
    assert {thing: float(read["values"]["Ada"][thing]) for thing in stated} == stated


def test_an_upload_is_corrected_a_clash_explained_and_the_plan_changed(web, browser, tmp_path):
    organiser = Visitor(browser, web.url, "upload")
    page = organiser.page
    organiser.start("Places by ranking")
    organiser.fill({"Type or paste the students": f"Name\tYear\nAda\t7\nBo\t7\n{HOSTILE}\t8\nDee\t8"})
    (things := tmp_path / "topics.csv").write_text("Topic;Places\nKites;2\nClay;2\nBees;2\n")
    page.get_by_label("Or upload the topics").set_input_files(things)
    organiser.press("Save the lists")
    assert HOSTILE in organiser.look("lists")

    rows = [
        "Ada\tKites\tClay\tBees",
        "Bo\tKites\tClay\tBees",
        f"{HOSTILE}\tClay\tKites\tBees",
        "Dee\tKites\tBees\tClay",
    ]
    organiser.step("Answers")
    organiser.fill({"Or paste them": "\n".join(["Name\t1st choice\t2nd choice\tLast year", *rows])})
    organiser.press("Upload, and see")
    organiser.look("reading")
    page.get_by_label("4. Last year").select_option("ignore")
    organiser.press("Read it this way")
    assert "Kites (1st choice), then Clay (2nd choice)\n" in organiser.look("corrected")

    organiser.step("Rules")
    organiser.fill({"Cancelled topics": "Clay\nBees"})
    organiser.press("Save the rules")
    assert "4 students need 4 places, and there are 2" in organiser.look("clash")
    organiser.fill({"Cancelled topics": ""})
    page.get_by_text("Particular students").click()
    organiser.fill({"Are kept apart": "Ada; Bo"})
    organiser.press("Save the rules")
    assert "Ada and Bo" in page.inner_text("aside")
    assert '"lottery 4 8 15"' in organiser.run("lottery 4 8 15")
    organiser.press("Publish this run")
    dee = Visitor(browser, web.url, "upload-dee")
    dee.page.goto(organiser.link_of("Dee"))

    organiser.step("Rules")
    organiser.fill({"Cancelled topics": "Kites"})
    organiser.press("Save the rules")
    assert (
        "The others were held by 2 students" in (replanned := organiser.run())
        and "What changes from run 1" in replanned
    )
    require_same_on_the_command_line(organiser, tmp_path)
    dee.page.reload()
    assert re.search(r"Kites\s+1st choice\s+Yours", before := dee.look("before")) and "not published" in before
    organiser.press("Publish this run")
    dee.page.reload()
    assert "in which you had Kites" in (after := dee.look("after")) and "lottery 4 8 15" in after
    organiser.press("Dee")
    assert "What Dee gets" in organiser.look("preview")
    organiser.step("Settings")
    organiser.look("settings")


def test_a_dropped_report_is_audited_and_a_changed_one_rejected(web, browser, tmp_path):
    fairdiv("find", ROOT / "examples/estate.csv", "--report", report := tmp_path / "report.html")
    auditor = Visitor(browser, web.url, "audit")
    auditor.page.goto(f"{web.url}/audit")
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "report.html"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    auditor.page.evaluate(drop, report.read_text())
    expect(auditor.page.locator(".badge")).to_have_text("verified", timeout=30_000)
    assert "3 heirs" in auditor.look("verified")
    report.write_text(report.read_text().replace("<li>piano</li>", "<li>yacht</li>"))
    auditor.page.locator("#file").set_input_files(report)
    auditor.press("Check it")
    assert re.search(r"(?s)Do not rely on this file.*the page differs from its certificate", auditor.look("rejected"))
