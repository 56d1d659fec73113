"""Compares an export with its source, field by field and in both directions."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from archives import Archive, Content
from export_rules import Supplied, expected_export

# An export may supply the GUIDs of the other lists' items, so those cannot order them.
ORDERED_BY_GUID = ("Topic", "Comment", "ViewPoint", "RelatedTopic", "Document")


@dataclass
class Comparison:
    differences: list[str]
    counts: Counter[str]


def order(name: str, item: object) -> str:
    if isinstance(item, dict) and name in ORDERED_BY_GUID:
        return str(item.get("Guid")).lower()
    own = leaves(item, "")
    return repr(sorted(leaf for leaf in own if not leaf[0].endswith(("/Guid", "/IsMissing"))))


def leaves(item: object, path: str) -> Iterator[tuple[str, object]]:
    """Lists are sorted first, since BCF gives their order no meaning."""
    if isinstance(item, dict):
        for name, child in item.items():
            yield from leaves(child, f"{path}/{name}")
    elif isinstance(item, list):
        name = path.rpartition("/")[2]
        for position, child in enumerate(sorted(item, key=lambda child: order(name, child))):
            yield from leaves(child, f"{path}[{position}]")
    else:
        yield path, item


def fields(archive: Archive) -> dict[str, object]:
    tree = {
        "Version": archive.version,
        "Project": archive.project,
        "Topic": archive.topics,
        "Document": archive.unreferenced_documents,
    }
    return dict(leaves(tree, ""))


def compare(source: Archive, export: Archive, version: str) -> Comparison:
    wanted, found = fields(expected_export(source, version)), fields(export)
    differences = [f"{path}: {found[path]!r} was added" for path in found.keys() - wanted.keys()]
    counts = Counter(topics=len(source.topics), fields=0, images=0, documents=0)
    for path, value in wanted.items():
        if isinstance(value, Supplied):
            is_right = value.accepts(found[path]) if path in found else value.is_optional
        else:
            is_right = found.get(path) == value
            counts[kind(value)] += 1
        if not is_right:
            differences.append(f"{path}: {value!r} became {found.get(path)!r}")
    for name, values in source.extensions.items():
        counts["fields"] += len(values)
        lost = set(values) - set(export.extensions.get(name, []))
        differences += [f"/Extensions/{name}: {value!r} was lost" for value in lost]
    return Comparison(sorted(differences), counts)


def kind(value: object) -> str:
    if isinstance(value, Content):
        return "images" if value.is_image else "documents"
    return "fields"
