"""The browser app on a large model and a long list, in Chromium with a software renderer."""

import re
import statistics
import time

import servers
from chromium import launched, sign_in_by_link
from issues import TOPICS, WAIT, Project
from measure import report
from models import CAMPUS_COPIES, RUNS, grown
from playwright.sync_api import Page

# Notes when each frame with geometry is done, and how many draw calls it took.
WATCH_FRAMES = """
  window.frames_ = [];
  let calls = 0;
  const { drawElements } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.drawElements = function (...words) {
    if (!calls++) queueMicrotask(() => {
      this.readPixels(0, 0, 1, 1, this.RGBA, this.UNSIGNED_BYTE, new Uint8Array(4));
      frames_.push([performance.now(), calls]);
      calls = 0;
    });
    drawElements.apply(this, words);
  };
"""
AFTER_NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def load(page: Page, start: str) -> tuple[float, float, int]:
    """From the click on the tab: the seconds to the first and the last frame, and its calls."""
    page.goto("about:blank")
    page.goto(f"{start}models")
    page.get_by_role("link", name="campus.ifc").wait_for()
    tab = page.get_by_role("link", name="3D view")
    began = tab.evaluate("(tab) => (tab.click(), performance.now())")
    page.get_by_text(re.compile(r"^[\d,]{6} elements in 1 model")).wait_for()
    page.evaluate(AFTER_NEXT_FRAME)
    frames = page.evaluate("frames_")
    return (frames[0][0] - began) / 1000, (frames[-1][0] - began) / 1000, frames[-1][1]


def report_list(page: Page, start: str, project: Project) -> None:
    def shown(title: str) -> None:
        page.get_by_role("link", name=title, exact=True).wait_for()

    page.goto(f"{start}issues")
    page.get_by_role("link", name="Next").wait_for()
    newest = sorted(project.topics, key=lambda own: own.created, reverse=True)
    searching, turning = [], []
    for run in range(RUNS):
        page.goto(f"{start}issues?order=creation_date+desc&page={100 + 2 * run}")
        shown(newest[50 * (100 + 2 * run)].title)
        began = time.perf_counter()
        page.get_by_role("link", name="Next").dispatch_event("click")
        shown(newest[50 * (101 + 2 * run)].title)
        turning.append(time.perf_counter() - began)
        began = time.perf_counter()
        page.get_by_label("Words or number").fill(newest[run].title)
        shown(newest[run].title)
        searching.append(time.perf_counter() - began)
    for work, times in [("the next page", turning), ("a search by title", searching)]:
        took = 1000 * statistics.median(times)
        report(f"{work} among {TOPICS:,} topics", f"{took:.0f} ms", "", "under 300 ms", took < 300)


def run() -> None:
    with servers.bimpod({}) as server, launched() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 850}, locale="en-GB")
        page.set_default_timeout(300_000)
        page.add_init_script(WATCH_FRAMES)
        sign_in_by_link(page, server.command("user", "reset", "member").split()[-1], "member")
        start = f"http://127.0.0.1:{server.port}/app/#/p/office/bench/"
        server.send("PUT", "models/campus.ifc", grown(CAMPUS_COPIES).read_bytes(), WAIT)
        runs = [load(page, start) for _ in range(RUNS)]
        first, whole, calls = (statistics.median(own) for own in zip(*runs, strict=True))
        words = f"{first:.2f} s: {first / whole:.0%} of the whole {whole:.1f} s"
        report("first geometry of campus.ifc", words, "", "within a fifth", first < whole / 5)
        report("its draw calls", f"{calls:.0f}", "", "a few hundred", calls <= 300)
        page.goto("about:blank")
        server.connection.close()
        report_list(page, start, Project(server, TOPICS))
