"""Somebody who uses the app in a real browser. SCREENSHOTS names a folder for pictures of every screen."""

import os

from playwright.sync_api import expect

PHONE, DESKTOP = 320, 1180
HOSTILE = '<img src=x onerror="window.hacked=1">'
TOO_WIDE = """() => [...document.querySelectorAll("html, body *")]
    .filter(each => each.checkVisibility() && !each.closest(".unseen, thead, option, .scroll > *"))
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1
        || (each.matches("html, .tall") && each.scrollWidth > each.clientWidth))
    .map(each => each.outerHTML.slice(0, 80)).slice(0, 4)"""


class Visitor:
    def __init__(self, browser, url, name, **options):
        self.page, self.url, self.name, self.faults = browser.new_context(**options).new_page(), url, name, []
        self.page.on("pageerror", self.faults.append)
        self.page.on("console", lambda message: "Content Security" in message.text and self.faults.append(message))
        self.page.on("request", lambda request: request.url.startswith(url) or self.faults.append(request.url))
        self.page.on("request", lambda request: request.headers.get("referer") and self.faults.append(request))

    def look(self, screen):
        """It fits a phone, with large text too; each field has a label; nothing ran or was fetched that should not."""
        page = self.page
        for width in (PHONE, DESKTOP):
            page.set_viewport_size({"width": width, "height": 800})
            for size in ("200%", "100%"):
                page.evaluate("size => { document.documentElement.style.fontSize = size }", size)
                assert page.evaluate(TOO_WIDE) == [], (screen, width, size)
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

    def type_lists(self, **typed):
        self.step("Lists")
        for role, text in typed.items():
            self.page.locator(f"textarea#{role}").fill(text)
        self.press("See what this changes")
        while "/imports/" in self.page.url:
            self.press("Apply")

    def add_rule(self, name, *picked):
        self.step("Rules")
        self.press(f"+ {name}")
        for each in picked:
            self.page.get_by_label(each, exact=True).check()
        self.look("rule")
        self.press("Save this rule")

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
