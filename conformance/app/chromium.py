"""The Chromium on the PATH, kept on loopback, and a person's first sign-in."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

PASSWORD = "a password for tests"
ARGUMENTS = [
    "--use-angle=swiftshader",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def launched() -> Iterator[Browser]:
    path = shutil.which("chromium")
    assert path, "put chromium on the PATH"
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=ARGUMENTS)


def sign_in_by_link(page: Page, link: str, account: str) -> None:
    page.goto(link)
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same again").fill(PASSWORD)
    page.get_by_role("button", name="Set password").click()
    page.get_by_role("link", name="Open the app").click()
    sign_in(page, account)
    page.get_by_role("heading", name="Projects", exact=True).wait_for()


def sign_in(page: Page, account: str, password: str = PASSWORD) -> None:
    page.get_by_label("Account name").fill(account)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
