import pytest
from models import FILES, Model


@pytest.fixture(scope="session")
def models(tmp_path_factory: pytest.TempPathFactory) -> dict[str, Model]:
    return {file.stem: Model(file, tmp_path_factory.mktemp("model")) for file in FILES}


@pytest.fixture(params=[file.stem for file in FILES])
def model(request: pytest.FixtureRequest, models: dict[str, Model]) -> Model:
    return models[request.param]
