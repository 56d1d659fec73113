import io
import os
import re
from contextlib import ExitStack
from pathlib import Path

import numpy
import pytest
from chromium import launched, sign_in_by_link
from PIL import Image
from playwright.sync_api import expect

from pod import running

ROOT = Path(__file__).resolve().parents[2]
AXE = (ROOT / "app/node_modules/axe-core/axe.min.js").read_text()
SIZES = {"tablet": {"width": 820, "height": 1100}, "desktop": {"width": 1360, "height": 850}}
PROJECT = "/office/projects/house/"
expect.set_options(timeout=60_000)


class Person:
    """At one server, in a browser of their own."""

    def __init__(self, browser, pod):
        self.pod, self.faults, self.agrees = pod, [], True
        self.page = browser.new_page(viewport=SIZES["desktop"], locale="en-GB")
        self.page.set_default_timeout(60_000)
        self.page.on("dialog", lambda own: own.accept() if self.agrees else own.dismiss())
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self.note)
        self.web_id = f"{pod.url}/office/profile/card#me"

    def note(self, message):
        # A refusal by the server is the app's to show. A breach of its policy is a fault.
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def unfold(self, text):
        self.page.locator("summary").filter(has_text=text).click()

    def fill(self, fields, within=None):
        for label, text in fields.items():
            (within or self.page).get_by_label(label, exact=True).fill(text)

    def section(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def upload(self, label, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_label(label).set_input_files(file)

    def download(self, button, within=None):
        with self.page.expect_download() as started:
            self.press(button, within)
        return started.value.path().read_bytes()

    def put(self, name, body):
        self.pod.succeed("PUT", PROJECT + name, data=body, headers={"Prefer": "wait=110"})

    def open(self, route):
        self.page.goto(f"{self.pod.url}/app/#/p/office/house/{route}")

    def pixels(self):
        """The parts of the canvas that are a model, selected, red and purple."""
        overlays = self.page.locator(".tools, .notes")
        fade = "(all, opacity) => all.forEach((own) => Object.assign(own.style, { opacity }))"
        overlays.evaluate_all(fade, "0")
        before, shot = None, b""
        while shot != before:
            self.page.evaluate("new Promise(requestAnimationFrame)")
            before, shot = shot, self.page.locator("canvas").screenshot()
        overlays.evaluate_all(fade, "")
        r, g, b = numpy.asarray(Image.open(io.BytesIO(shot)).convert("RGB"), int).transpose(2, 0, 1)
        return {
            "model": (abs(r - 0xE9) + abs(g - 0xED) + abs(b - 0xF1) > 12).mean(),
            "selected": ((b > 110) & (r < 20) & (abs(g / (b + 1) - 0.7) < 0.05)).mean(),
            "red": ((r > 70) & (r > 3 * g) & (r > 3 * b)).mean(),
            "purple": ((b > g + 50) & (r > g + 30)).mean(),
        }

    def inspect(self, name):
        """At both widths: nothing sticks out, and axe-core finds nothing serious."""
        expect(self.page.locator(".loading")).to_have_count(0)
        self.page.evaluate(f"() => {{ {AXE} }}")
        for size, viewport in SIZES.items():
            self.page.set_viewport_size(viewport)
            if folder := os.environ.get("BIMPOD_SCREENSHOTS"):
                self.page.screenshot(path=f"{folder}/{name}-{size}.png", full_page=True)
            assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
            found = self.page.evaluate("axe.run({ preload: false })")["violations"]
            serious = [own for own in found if own["impact"] in ("serious", "critical")]
            assert not [(own["id"], own["nodes"][0]["html"]) for own in serious], name


@pytest.fixture(scope="session")
def browser():
    with pytest.MonkeyPatch.context() as patch, launched() as browser:
        # requests would otherwise send loopback traffic through a configured proxy.
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        yield browser


@pytest.fixture
def visitor(browser):
    people = []

    def visit(pod):
        people.append(Person(browser, pod))
        return people[-1]

    yield visit
    for person in people:
        person.page.close()
    assert not [fault for person in people for fault in person.faults]


@pytest.fixture
def start(visitor, tmp_path_factory):
    """Starts a server for the first time, and signs its owner in by the link that it prints."""

    def start_office():
        folder, server = tmp_path_factory.mktemp("office"), stack.enter_context(ExitStack())
        person = visitor(server.enter_context(running(folder)))
        link = re.search(r"http\S*password\S*", (folder / "server.log").read_text())
        sign_in_by_link(person.page, link[0], "office")
        person.stop_server = server.close
        return person

    with ExitStack() as stack:
        yield start_office


@pytest.fixture
def house():
    return (ROOT / "examples/house.ifc").read_bytes()


@pytest.fixture
def office(start, house):
    person = start()
    person.put("local/models/house.ifc", house)
    return person
