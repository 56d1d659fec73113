"""Where the public BCF archives and schemas are."""

import os
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("BIMPOD_CORPUS", REPOSITORY / "../shared/corpus")).resolve()
if not (CORPUS / "bcf").is_dir():
    raise FileNotFoundError(f"{CORPUS} holds no bcf/; set BIMPOD_CORPUS to the corpus")

SCHEMAS = CORPUS / "schemas"
OFFICIAL = sorted(CORPUS.glob("bcf/official/*/*.bcf*"))
TOOL_WRITTEN = sorted(CORPUS.glob("bcf/tools/*.bcf*"))
ARCHIVES = {f"{path.parent.name}-{path.stem}": path for path in OFFICIAL + TOOL_WRITTEN}
VERSIONS = ("2.1", "3.0")
