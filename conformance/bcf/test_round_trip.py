"""Every archive of the corpus goes in, and comes out again with nothing lost."""

import archives
import pytest
from comparison import compare
from corpus import ARCHIVES, OFFICIAL, TOOL_WRITTEN, VERSIONS


def assert_outcome(report, project, outcome):
    guids = [topic["Guid"].lower() for topic in project.source.topics]
    found = [(topic["guid"].lower(), topic["outcome"]) for topic in report["topics"]]
    assert guids
    assert sorted(found) == sorted((guid, outcome) for guid in guids), report
    counts = {name: report[name] for name in ("created", "updated", "unchanged", "failed")}
    assert counts == dict.fromkeys(counts, 0) | {outcome: len(guids)}


def test_the_corpus_is_whole():
    assert (len(OFFICIAL), len(TOOL_WRITTEN), len(ARCHIVES)) == (71, 12, 83)


def test_every_topic_is_imported(project):
    assert project.report["version"] == project.source.version
    assert_outcome(project.report, project, "created")


@pytest.mark.parametrize("version", VERSIONS)
def test_the_export_loses_nothing(project, version, totals):
    comparison = compare(project.source, archives.read(project.exports[version]), version)
    if comparison.differences:
        pytest.fail("\n".join(comparison.differences[:20]), pytrace=False)
    which = "its own" if version == project.source.own_version else "the other"
    totals[f"Compared with the export in {which} version"].update(archives=1, **comparison.counts)


@pytest.mark.parametrize("again", ["original", *VERSIONS])
def test_importing_the_original_or_an_export_changes_nothing(pod, project, again):
    archive = project.original if again == "original" else project.exports[again]
    assert_outcome(pod.import_archive(project.id, f"{again}.bcf", archive), project, "unchanged")
    for version, before in project.exports.items():
        assert archives.read(pod.export(project.id, version)) == archives.read(before)
