"""Each kind of round from start to end, in a real browser."""

import json
import re
import shlex
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tests.support import ROOT, fairdiv
from tests.web.browsing import HOSTILE, Visitor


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
    for key in ("C", "h", "Tab", "D", "Tab", "P", "Tab", "Enter"):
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
        ("Places by ranking", answer_places, {"Chess": 3, "Drama": 2, "Pottery": 1}, r"Chess\s+1st choice\s+Yours"),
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
    assert "listed: Ada, Bo" in organiser.look("lists")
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
    assert re.search(told, own := ada.look("page")) and organiser.fingerprint not in own
    ada.page.get_by_text("Your receipt", exact=True).click()
    assert organiser.fingerprint in ada.look("receipt")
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
    organiser.press("See what this changes")
    assert "is taken as headings" in organiser.look("paste")
    organiser.press("Apply")
    assert "“Places” is read as Takes at most" in organiser.look("upload")
    organiser.press("Apply")
    assert HOSTILE in organiser.look("lists")
    organiser.press("Edit the students")
    page.get_by_label("Year of Dee").fill("9")
    page.get_by_text("Columns", exact=True).click()
    organiser.look("table")
    organiser.press("Save the list")
    assert "Other entries changed (1): Dee" in organiser.look("saved")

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

    organiser.add_rule("Cancelled", "Clay", "Bees")
    assert "4 students need 4 places, and there are 2" in organiser.look("clash")
    organiser.press("Change or remove")
    organiser.press("Remove this rule")
    assert "Clay and Bees are cancelled" in organiser.look("confirm")
    organiser.press("Yes, remove it")
    organiser.add_rule("Keep apart", "Ada", "Bo")
    assert "Ada and Bo" in page.inner_text("aside")
    assert '"lottery 4 8 15"' in organiser.run("lottery 4 8 15")
    organiser.press("Publish this run")
    dee = Visitor(browser, web.url, "upload-dee")
    dee.page.goto(organiser.link_of("Dee"))

    organiser.add_rule("Cancelled", "Kites")
    assert (
        "The others were held by 2 students" in (replanned := organiser.run())
        and "What changes from run 1" in replanned
    )
    require_same_on_the_command_line(organiser, tmp_path)
    dee.page.reload()
    assert re.search(r"Kites\s+1st choice\s+Yours", dee.look("before"))
    dee.page.get_by_text("The record").click()
    assert "not published" in dee.look("record")
    organiser.press("Publish this run")
    dee.page.reload()
    assert "Your result has changed. Before, you had Kites" in dee.look("after")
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


def test_a_quota_reads_as_a_sentence_while_it_is_built(web, browser):
    organiser = Visitor(browser, web.url, "quota")
    organiser.start("Papers by bids")
    organiser.type_lists(people="Name; Role\nAda; senior\nBo; junior\nCy; senior", things="Tides\nBees")
    organiser.step("Rules")
    organiser.fill({"Takes at least": "2", "Takes at most": "2"})
    organiser.press("+ Quota")
    organiser.page.get_by_label("at least").fill("1")
    organiser.page.get_by_label("counting").select_option(label="only those whose Role is senior")
    sentence = "Each paper takes at least 1 reviewer, counting only reviewers whose Role is senior."
    assert sentence in organiser.look("built")
    organiser.press("Save this rule")
    assert (
        f"The rule is saved: {sentence}" in (rules := organiser.look("rules"))
        and "goes to exactly 2 reviewers" in rules
    )


def test_a_pupil_names_a_friend_and_the_organiser_compares_before_the_run(web, browser):
    organiser, ada = Visitor(browser, web.url, "compare"), Visitor(browser, web.url, "compare-ada")
    organiser.start("Places by ranking", "Try a made-up sample")
    organiser.step("Rules")
    organiser.page.get_by_text("Friends", exact=True).click()
    organiser.fill({"How many friends may each name?": "2", "A missed wish for a friend costs": "3"})
    organiser.press("Save the rules")
    organiser.look("rules")
    ada.page.goto(organiser.link_of("Ada"))
    for rank, thing in {"1st": "Chess", "2nd": "Drama", "3rd": "Pottery"}.items():
        ada.page.get_by_label(f"{rank} choice").select_option(label=thing)
    ada.fill({"Friend 1": "Bo"})
    ada.look("form")
    ada.press("Save my answer")

    organiser.step("Compare")
    organiser.press("Close the round")
    organiser.look("step")
    organiser.press("Compare the objectives")
    expect(organiser.page.get_by_role("heading", name="What is proved")).to_be_visible(timeout=60_000)
    assert "Missed wishes" in organiser.look("objectives")
    assert organiser.page.locator(".chart").evaluate("image => image.naturalWidth") > 0
    organiser.press("Compare something else")
    organiser.press("Other size")
    organiser.page.get_by_label("Robotics").check()
    organiser.fill({"Takes at most": "8"})
    organiser.look("change")
    organiser.press("Try it")
    expect(organiser.page.get_by_role("heading", name="What is proved")).to_be_visible(timeout=60_000)
    organiser.look("tried")
    organiser.press("Choose: With the change")
    assert "The rule is saved: Robotics takes at most 8" in organiser.look("chosen")
    organiser.run()
    organiser.press("Publish this run")
    ada.page.reload()
    assert "You asked to be with Bo. That wish is met" in ada.look("page")
