"""A project with many topics: importing, listing, commenting and exporting."""

import io
import json
import random
import statistics
import uuid
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlencode

import ifcopenshell
import servers
from measure import median_ms, report, seconds, timed
from models import ask
from servers import Server

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MODEL = EXAMPLES / "house.ifc"
STOREY_QUERY = EXAMPLES / "queries" / "open-issues-by-storey.rq"

TOPICS = 10_000
FEW_TOPICS = 100
COMMENTS_PER_TOPIC = 3
PAGE = 100
RUNS = 21
NEW_COMMENTS = 200

STATUSES = ("Open", "Open", "In Progress", "Resolved", "Closed")
LABELS = ("Architecture", "Structure", "Heating", "Ventilation", "Electrical", "Fire")
PEOPLE = tuple(f"planner{number}@example.com" for number in range(20))
FIRST_DAY = datetime(2023, 1, 1, tzinfo=UTC)
JSON = {"Content-Type": "application/json"}
WAIT = {"Prefer": "wait=600"}
PAGE_QUERY = {
    "$filter": "topic_status eq 'Open' and creation_date gt 2023-04-01T00:00:00Z",
    "$orderby": "creation_date desc",
    "$top": PAGE,
    "$skip": PAGE,
}
PAGE_PATH = f"topics?{urlencode(PAGE_QUERY, quote_via=quote)}"

MARKUP = """<Markup><Topic Guid="{0.guid}" TopicType="Clash" TopicStatus="{0.status}">
<Title>{0.title}</Title><Priority>Normal</Priority><Labels>{labels}</Labels>
<CreationDate>{created}</CreationDate><CreationAuthor>{0.author}</CreationAuthor>
<DueDate>{due}</DueDate><AssignedTo>{0.assignee}</AssignedTo>
<Description>The duct passes through this element, which has no opening for it.</Description>
<Comments>{comments}</Comments>
<Viewpoints><ViewPoint Guid="{view}"><Viewpoint>viewpoint.bcfv</Viewpoint></ViewPoint></Viewpoints>
</Topic></Markup>"""
COMMENT = """<Comment Guid="{guid}"><Date>{date}</Date><Author>{author}</Author>
<Comment>Checked against revision {revision} of the model; the clash remains.</Comment></Comment>"""
VIEWPOINT = """<VisualizationInfo Guid="{view}">
<Components><Selection><Component IfcGuid="{element}"/></Selection></Components>
<PerspectiveCamera><CameraViewPoint><X>12.5</X><Y>-8.25</Y><Z>4.5</Z></CameraViewPoint>
<CameraDirection><X>0</X><Y>1</Y><Z>0</Z></CameraDirection>
<CameraUpVector><X>0</X><Y>0</Y><Z>1</Z></CameraUpVector>
<FieldOfView>60</FieldOfView><AspectRatio>1.5</AspectRatio></PerspectiveCamera>
</VisualizationInfo>"""


@dataclass
class Topic:
    guid: str
    title: str
    status: str
    labels: list[str]
    author: str
    assignee: str
    created: datetime
    element: str
    storey: str


def new_guid(chance: random.Random) -> str:
    return str(uuid.UUID(int=chance.getrandbits(128), version=4))


def invent_topics(count: int, chance: random.Random) -> list[Topic]:
    """Each is about an element of the model. No two have the same date, so one order is right."""
    model = ifcopenshell.open(MODEL)
    places = [
        (element.GlobalId, storey.Name)
        for storey in model.by_type("IfcBuildingStorey")
        for contained in storey.ContainsElements
        for element in contained.RelatedElements
    ]
    return [
        Topic(
            new_guid(chance),
            f"Clash {number}",
            chance.choice(STATUSES),
            chance.sample(LABELS, chance.randint(1, 3)),
            chance.choice(PEOPLE),
            chance.choice(PEOPLE),
            FIRST_DAY + timedelta(minutes=minute),
            *chance.choice(places),
        )
        for number, minute in enumerate(chance.sample(range(2 * 365 * 24 * 60), count))
    ]


def archive_of(topics: list[Topic], chance: random.Random) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bcf.version", '<Version VersionId="3.0"/>')
        archive.writestr("extensions.xml", "<Extensions/>")
        for topic in topics:
            comments = "".join(
                COMMENT.format(
                    guid=new_guid(chance),
                    date=(topic.created + timedelta(days=day + 1)).isoformat(),
                    author=chance.choice(PEOPLE),
                    revision=day + 1,
                )
                for day in range(COMMENTS_PER_TOPIC)
            )
            view = new_guid(chance)
            markup = MARKUP.format(
                topic,
                labels="".join(f"<Label>{label}</Label>" for label in topic.labels),
                created=topic.created.isoformat(),
                due=(topic.created + timedelta(days=chance.randint(7, 90))).isoformat(),
                comments=comments,
                view=view,
            )
            archive.writestr(f"{topic.guid}/markup.bcf", markup)
            viewpoint = VIEWPOINT.format(view=view, element=topic.element)
            archive.writestr(f"{topic.guid}/viewpoint.bcfv", viewpoint)
    return output.getvalue()


class Project:
    """Invented topics on a server of their own, and what it must answer about them."""

    def __init__(self, server: Server, count: int) -> None:
        self.chance = random.Random(count)
        self.topics = invent_topics(count, self.chance)
        archive = archive_of(self.topics, self.chance)
        self.connect(server)
        server.send("PUT", "models/house.ifc", MODEL.read_bytes(), WAIT)
        self.import_seconds, answer = timed(
            partial(server.send, "PUT", "imports/clashes.bcf", archive, WAIT)
        )
        [job] = json.loads(answer)["jobs"]
        assert job["state"] == "done" and job["result"]["created"] == count, str(job)[:500]

    def connect(self, server: Server) -> None:
        self.api = replace(server, root="/bcf/3.0/projects/bench/")

    def get(self, path: str) -> bytes:
        return self.api.send("GET", path)

    def check_page(self, answer: bytes) -> None:
        since = datetime(2023, 4, 1, tzinfo=UTC)
        matching = [it for it in self.topics if it.status == "Open" and it.created > since]
        page = sorted(matching, key=lambda it: it.created, reverse=True)[PAGE : 2 * PAGE]
        assert len(page) == PAGE
        assert [it["guid"] for it in json.loads(answer)] == [it.guid for it in page]

    def check_list(self, answer: bytes) -> None:
        found = [
            (it["guid"], it["title"], it["topic_status"], it["assigned_to"], sorted(it["labels"]))
            for it in json.loads(answer)
        ]
        made = [
            (it.guid, it.title, it.status, it.assignee, sorted(it.labels)) for it in self.topics
        ]
        assert sorted(found) == sorted(made)

    def comment_ms(self) -> float:
        path = f"topics/{self.chance.choice(self.topics).guid}/comments"
        text = f"See drawing {new_guid(self.chance)}."
        body = json.dumps({"comment": text}).encode()
        took = seconds(partial(self.api.send, "POST", path, body, JSON))
        assert text in {comment["comment"] for comment in json.loads(self.get(path))}
        return 1000 * took

    def page_after_write_ms(self) -> float:
        """The write closes a topic on the page, so that a stale answer is a wrong one."""
        guid = json.loads(self.get(PAGE_PATH))[0]["guid"]
        topic = next(topic for topic in self.topics if topic.guid == guid)
        topic.status = "Closed"
        body = json.loads(self.get(f"topics/{guid}")) | {"topic_status": topic.status}
        self.api.send("PUT", f"topics/{guid}", json.dumps(body).encode(), JSON)
        took, answer = timed(partial(self.get, PAGE_PATH))
        self.check_page(answer)
        return 1000 * took


def report_lists(project: Project) -> None:
    for work, path, check, limit in [
        (f"a filtered, sorted page of {PAGE}", PAGE_PATH, project.check_page, 20),
        (f"the list of {TOPICS:,} topics", "topics", project.check_list, 250),
    ]:
        took = median_ms(partial(project.get, path), RUNS)
        check(project.get(path))
        report(work, f"{took:.1f} ms", "", f"under {limit} ms", took < limit)
    took = statistics.median(project.page_after_write_ms() for _ in range(RUNS))
    report("that page right after a write", f"{took:.1f} ms")


def report_comments(large: Project) -> None:
    with servers.bimpod({}) as server:
        small = Project(server, FEW_TOPICS)
        # In turns, so that a slow spell of the disk hits both alike.
        pairs = [(small.comment_ms(), large.comment_ms()) for _ in range(NEW_COMMENTS)]
    few, many = (statistics.median(times) for times in zip(*pairs, strict=True))
    work = f"a new comment among {FEW_TOPICS} and {TOPICS:,} topics"
    ours = f"{few:.2f} ms, {many:.2f} ms: {many / few:.1f} times"
    report(work, ours, "", "at most twice", many <= 2 * few)


def report_export(project: Project) -> None:
    took, answer = timed(partial(project.get, "export"))
    with zipfile.ZipFile(io.BytesIO(answer)) as archive:
        markups = [archive.read(f"{topic.guid}/markup.bcf") for topic in project.topics]
    comments = sum(markup.count(b"<Comment Guid=") for markup in markups)
    assert comments == TOPICS * COMMENTS_PER_TOPIC + NEW_COMMENTS, comments
    report(f"their export as BCF 3.0 ({len(answer) / 1e6:.0f} MB)", f"{took:.2f} s")


def report_storeys(server: Server, project: Project) -> None:
    query = partial(ask, server, STOREY_QUERY.read_text())
    server.connection.close()
    first, answer = timed(query)
    table = json.loads(answer)
    storey, count = table["head"]["vars"]
    found = {row[storey]["value"]: int(row[count]["value"]) for row in table["results"]["bindings"]}
    still_open = (topic for topic in project.topics if topic.status not in ("Resolved", "Closed"))
    assert found == Counter(topic.storey for topic in still_open), found
    ours = f"{median_ms(query, RUNS):.1f} ms; the first time {1000 * first:,.0f} ms"
    report(f"{STOREY_QUERY.stem}, {len(found)} rows", ours)


def run() -> None:
    with servers.bimpod({}) as server:
        project = Project(server, TOPICS)
        work = f"importing {TOPICS:,} topics with {TOPICS * COMMENTS_PER_TOPIC:,} comments"
        report(work, f"{project.import_seconds:.2f} s")
        peak_of_import = server.peak_memory()
        report_lists(project)
        report_comments(project)
        report_export(project)
        if STOREY_QUERY.exists():
            report_storeys(server, project)
        peak = server.peak_memory()
        with servers.restarted(server) as fresh:
            project.connect(fresh)
            took, answer = timed(partial(project.get, "topics"))
            project.check_list(answer)
            report("the first list after a restart", f"{1000 * took:,.0f} ms")
            peaks = (peak_of_import, peak, fresh.peak_memory())
        work = "peak memory of the import, of all this work, and of that list"
        report(work, ", ".join(f"{size / 1e6:.0f} MB" for size in peaks))
