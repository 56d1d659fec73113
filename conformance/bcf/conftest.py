from collections import Counter, defaultdict
from collections.abc import Iterator

import pytest
from corpus import ARCHIVES
from projects import Project, Projects

from pod import Pod, running

TOTALS: defaultdict[str, Counter[str]] = defaultdict(Counter)


@pytest.fixture(scope="session")
def pod(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Pod]:
    with pytest.MonkeyPatch.context() as patch:
        # requests would otherwise send loopback traffic through a configured proxy.
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        with running(tmp_path_factory.mktemp("pod")) as started:
            yield started


@pytest.fixture(scope="session")
def projects(pod: Pod) -> Projects:
    return Projects(pod)


@pytest.fixture(params=ARCHIVES)
def project(request: pytest.FixtureRequest, projects: Projects) -> Project:
    return projects[request.param]


@pytest.fixture
def totals() -> defaultdict[str, Counter[str]]:
    """Counts under a heading, printed at the end of the run."""
    return TOTALS


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    for heading, counts in sorted(TOTALS.items()):
        figures = ", ".join(f"{count:,} {name}" for name, count in counts.items())
        terminalreporter.write_line(f"{heading}: {figures}")
