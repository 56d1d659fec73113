import os
from pathlib import Path

import pytest
from models import Model

REPOSITORY = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("BIMPOD_CORPUS", REPOSITORY / "../shared/corpus")).resolve()
FILES = sorted(CORPUS.glob("ifc/*.ifc"))
if not FILES:
    raise FileNotFoundError(f"{CORPUS} holds no models; set BIMPOD_CORPUS to the corpus")


@pytest.fixture(scope="session")
def models(tmp_path_factory: pytest.TempPathFactory) -> dict[str, Model]:
    return {file.stem: Model(file, tmp_path_factory.mktemp("model")) for file in FILES}


@pytest.fixture(params=[file.stem for file in FILES])
def model(request: pytest.FixtureRequest, models: dict[str, Model]) -> Model:
    return models[request.param]
