"""The HTML page, in a real browser."""

import csv
import json

from tests.support import ESTATE, PROPOSAL, fairdiv

NAMES = ["<script>window.hacked = 1</script>", "=1+1", '"><img src=x onerror=window.hacked=1>' + "W" * 60]


def opened(browser, path, width=1100):
    page, requests = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert requests == [path.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def headings(page):
    return page.locator("h2").all_text_contents()


def test_hostile_names_stay_text_and_the_page_fits_a_phone(browser, tmp_path):
    with open(values := tmp_path / "values.csv", "w") as file:
        csv.writer(file).writerows(
            [
                ["agent", *NAMES],
                *([name, *row] for name, row in zip(NAMES, [[1, 5, 0], [0, 1, 5], [5, 0, 1]], strict=True)),
            ]
        )
    (allocation := tmp_path / "a.json").write_text(json.dumps({name: [name] for name in NAMES}))
    fairdiv("check", values, allocation, "--all", "--agents-in", "rows", "--report", report := tmp_path / "r.html")
    page = opened(browser, report, width=360)
    assert page.locator(".card h3").all_inner_texts() == NAMES
    assert page.locator("script, img").count() == 0 and page.evaluate("window.hacked") is None
    assert page.locator(".cycle circle").count() == 3 and page.locator("#envy td", has_text="▲").count() == 3


def test_a_found_allocation_shows_its_order_and_prices_and_carries_its_certificate(browser, tmp_path):
    fairdiv("find", ESTATE, "-p", "ceei", "--report", report := tmp_path / "r.html")
    page = opened(browser, report)
    assert {"Who gets what", "Who envies whom", "A picking order that leads to it", "Prices"} <= set(headings(page))
    assert page.locator(".level").count() == 10 and page.pdf().startswith(b"%PDF")
    page.get_by_text("For an auditor").click()
    with page.expect_download() as download:
        page.get_by_text("Download it").click()
    download.value.save_as(saved := tmp_path / "certificate.json")
    fairdiv("audit", saved, "--values", ESTATE, "--report", again := tmp_path / "again.html")
    assert headings(opened(browser, again)) == headings(page)


def test_an_improvement_shows_its_steps_and_an_impossibility_says_so(browser, tmp_path):
    fairdiv("improve", ESTATE, PROPOSAL, "--report", report := tmp_path / "r.html", "--out", tmp_path / "proof.json")
    page = opened(browser, report)
    assert "How it was improved" in headings(page) and "fairdiv audit proof.json" in page.text_content("body")
    (values := tmp_path / "ring.csv").write_text("heir,ring\nAna,1\nBen,1\n")
    fairdiv("find", values, "-p", "envy-free", "--report", report)
    assert "No allocation is envy-free" in opened(browser, report).inner_text("body")
