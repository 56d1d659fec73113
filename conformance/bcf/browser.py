"""Fills in the server's forms as a person would."""

from html.parser import HTMLParser
from urllib.parse import urljoin

import requests

from pod import ANSWER_SECONDS


class Forms(HTMLParser):
    """Each form's action and hidden fields."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.found: list[tuple[str, dict[str, str]]] = []
        self.feed(page)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag == "form":
            self.found.append((attributes["action"], {}))
        elif tag == "input" and attributes.get("type") == "hidden":
            self.found[-1][1][attributes["name"]] = attributes["value"]


class Browser:
    def __init__(self) -> None:
        self.session = requests.Session()

    def open(self, url: str) -> requests.Response:
        return self.load("GET", url, {})

    def submit(self, page: requests.Response, **fields: str) -> requests.Response:
        """Sends the page's first form."""
        action, hidden = Forms(page.text).found[0]
        return self.load("POST", urljoin(page.url, action), hidden | fields)

    def load(self, method: str, url: str, form: dict[str, str]) -> requests.Response:
        page = self.session.request(method, url, data=form, timeout=ANSWER_SECONDS)
        assert page.ok, f"{method} {url}: {page.status_code} {page.text}"
        return page
