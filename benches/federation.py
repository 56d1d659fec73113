"""One project on the servers of many offices, against one server that holds all its topics."""

import copy
import json
import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import servers
from issues import JSON, PAGE, PAGE_PATH, RUNS, WAIT, Project, Topic, archive_of, new_guid
from measure import report, seconds, timed
from servers import Server

OFFICES = 10
TOPICS_PER_OFFICE = 1_000
CHANGES = 20
COLD_RUNS = 3
SAMPLED_TOPICS = 20
PATIENCE_SECONDS = 900

SHARED_PROJECT = "bench"
AGGREGATES = "<https://w3id.org/lbdserver#aggregates>"
CRAWL = "<https://w3id.org/bimpod#crawl>"


class Office:
    """Its clients are made when needed, since a server closes a connection that lies idle."""

    def __init__(self, server: Server, topics: list[Topic]) -> None:
        self.server, self.topics = server, topics
        self.credentials = {
            "Authorization": f"Bearer {server.command('token', 'create', 'office')}"
        }
        self.web_id = replace(server, root="/office/").url("profile/card#me")
        self.local = server.url("")

    def owner(self, project: str = SHARED_PROJECT) -> Server:
        return replace(self.server, root=f"/office/projects/{project}/", headers=self.credentials)

    def api(self, project: str = SHARED_PROJECT) -> Server:
        return replace(self.server, root=f"/bcf/3.0/projects/{project}/")

    def run_job(self, job: dict[str, str], project: str = SHARED_PROJECT) -> None:
        answer = self.owner(project).send("POST", "jobs/", json.dumps(job).encode(), JSON | WAIT)
        assert json.loads(answer)["state"] == "done", answer[:500]

    def import_topics(self, archive: bytes) -> None:
        answer = self.owner().send("PUT", "local/imports/clashes.bcf", archive, WAIT)
        [job] = json.loads(answer)["jobs"]
        assert job["state"] == "done" and job["result"]["created"] == len(self.topics), answer[:500]

    def current_partners(self) -> set[str]:
        status = json.loads(self.owner().send("GET", "status"))
        return {it["local"] for it in status["partners"] if it["state"] == "current"}

    def is_up_to_date_with(self, offices: list["Office"]) -> bool:
        whole = lists_at_least(self.api(), sum(len(office.topics) for office in offices))
        return whole and self.current_partners() == {it.local for it in offices if it is not self}


def wait_until(holds: Callable[[], bool]) -> None:
    """The pause grows with the wait, so that polling takes little from the work that it times."""
    began = time.perf_counter()
    while not holds():
        waited = time.perf_counter() - began
        if waited > PATIENCE_SECONDS:
            raise TimeoutError(f"waited {waited:.0f} s for {holds}")
        time.sleep(max(0.005, waited / 50))


def lists_at_least(api: Server, count: int) -> bool:
    return bool(json.loads(api.send("GET", f"topics?$skip={count - 1}&$top=1")))


def federate(offices: list[Office]) -> None:
    first, *others = offices
    for office in others:
        first.run_job({"type": "invite", "partner": office.web_id})
        office.run_job({"type": "join", "project": first.owner().url("")})
    for office in offices:
        wait_until(partial(office.is_up_to_date_with, offices))


def check_comments(api: Server, single: Project, topics: list[Topic]) -> None:
    def comments(client: Server, topic: Topic) -> list[tuple[str, str]]:
        answer = client.send("GET", f"topics/{topic.guid}/comments")
        return sorted((it["date"], it["comment"]) for it in json.loads(answer))

    reference = replace(single.api)
    for topic in single.chance.sample(topics, SAMPLED_TOPICS):
        expected = comments(reference, topic)
        assert expected and comments(api, topic) == expected, topic


def report_warm_lists(reader: Office, single: Project) -> None:
    clients = (reader.api(), replace(single.api))
    for work, path, check in [
        (f"the list of {len(single.topics):,} topics", "topics", single.check_list),
        (f"a filtered, sorted page of {PAGE}", PAGE_PATH, single.check_page),
    ]:
        requests = [partial(client.send, "GET", path) for client in clients]
        for request in requests:
            check(request())
        # In turns, so that a busy spell of the machine hits both alike.
        pairs = [[1000 * seconds(request) for request in requests] for _ in range(RUNS)]
        federated, alone = (statistics.median(times) for times in zip(*pairs, strict=True))
        check(requests[0]())
        report(
            f"{work} from {OFFICES} offices, warm",
            f"{federated:.1f} ms: {federated / alone:.1f} times",
            f"on one server {alone:.1f} ms",
            "at most twice",
            federated <= 2 * alone,
        )
    check_comments(clients[0], single, single.topics)


def seconds_until_shown(write: Callable[[], object], shown: Callable[[], bool]) -> float:
    """From before the write is sent."""
    assert not shown()
    return seconds(write) + seconds(partial(wait_until, shown))


def comment_seconds(editor: Server, reader: Server, topic: Topic, text: str) -> float:
    path, body = f"topics/{topic.guid}/comments", json.dumps({"comment": text}).encode()
    return seconds_until_shown(
        partial(editor.send, "POST", path, body, JSON),
        lambda: text in {it["comment"] for it in json.loads(reader.send("GET", path))},
    )


def status_seconds(editor: Server, reader: Server, topic: Topic) -> float:
    path = f"topics/{topic.guid}"
    topic.status = "Open" if topic.status == "Closed" else "Closed"
    body = json.loads(editor.send("GET", path)) | {"topic_status": topic.status}
    return seconds_until_shown(
        partial(editor.send, "PUT", path, json.dumps(body).encode(), JSON),
        lambda: json.loads(reader.send("GET", path))["topic_status"] == topic.status,
    )


def report_changes(reader: Office, editor: Office, owner: Office, single: Project) -> None:
    clients = (editor.api(), reader.api())
    topics = single.chance.sample(owner.topics, CHANGES)
    comments = [comment_seconds(*clients, topic, new_guid(single.chance)) for topic in topics]
    statuses = [status_seconds(*clients, topic) for topic in topics]
    for office in (reader, editor, owner):
        single.check_list(office.api().send("GET", "topics"))
    for change, times in [("a comment on", comments), ("a new status of", statuses)]:
        work = f"until {change} a partner's topic shows at a third office"
        median, worst = 1000 * statistics.median(times), 1000 * max(times)
        ours = f"median {median:,.0f} ms, worst of {CHANGES} {worst:,.0f} ms"
        report(work, ours, "", "under 1 s", worst < 1000)


def cold_seconds(reader: Office, partners: list[Office], single: Project, crawl: bool) -> float:
    """A new project has no copy of anything, and its member may read the partners already."""
    project = new_guid(single.chance)
    owner, api = reader.owner(project), reader.api(project)
    servers.create_project(owner)
    assert not lists_at_least(api, 1)
    statements = [f"<{owner.url('')}> {AGGREGATES} <{it.local}> ." for it in partners]
    if crawl:
        statements += [f"<{it.local}> {CRAWL} true ." for it in partners]
    update = f"INSERT DATA {{ {' '.join(statements)} }}".encode()
    expected = copy.copy(single)
    expected.topics = [topic for partner in partners for topic in partner.topics]

    def join_and_list() -> bytes:
        owner.send("PATCH", "", update, {"Content-Type": "application/sparql-update"})
        wait_until(partial(lists_at_least, api, len(expected.topics)))
        return api.send("GET", "topics")

    took, answer = timed(join_and_list)
    expected.check_list(answer)
    # The last partner's topics have got no new comments, which the single server would lack.
    check_comments(api, single, partners[-1].topics)
    reader.run_job({"type": "delete-project"}, project)
    return took


def report_cold_lists(reader: Office, partners: list[Office], single: Project) -> None:
    cold = partial(cold_seconds, reader, partners, single)
    synced = statistics.median(cold(crawl=False) for _ in range(COLD_RUNS))
    crawled = cold(crawl=True)
    report(
        f"the list of {len(partners) * TOPICS_PER_OFFICE:,} topics of partners, cold",
        f"{synced:.2f} s: {crawled / synced:.1f} times as fast",
        f"crawled over LDP {crawled:.2f} s",
        "20 times as fast",
        crawled >= 20 * synced,
    )


def run() -> None:
    with ExitStack() as stack:
        single = Project(stack.enter_context(servers.bimpod({})), OFFICES * TOPICS_PER_OFFICE)
        offices = [
            Office(stack.enter_context(servers.bimpod({})), single.topics[number::OFFICES])
            for number in range(OFFICES)
        ]
        for office in offices:
            office.import_topics(archive_of(office.topics, single.chance))
        federate(offices)
        reader, *partners = offices
        report_warm_lists(reader, single)
        report_changes(reader, partners[0], partners[1], single)
        report_cold_lists(reader, partners, single)
