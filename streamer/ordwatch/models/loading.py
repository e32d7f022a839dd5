"""Reading a model's JSON, of any format version."""

import json
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from ordwatch.errors import InputError
from ordwatch.models.model import StateModel
from ordwatch.models.timed import TimedModel
from ordwatch.pipeline.settings import explain

AnyModel = StateModel | TimedModel


def load_model(path: str | PathLike[str]) -> AnyModel:
    """Read a model that ``ordwatch train`` wrote."""
    try:
        content = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != "ordwatch-model":
        raise InputError(f"{path} is not an OrdWatch model")
    if content.get("version") not in (1, 2):
        raise InputError(
            f"{path} has format version {content.get('version')!r}; this OrdWatch reads 1 and 2"
        )
    try:
        return StateModel(**content) if content["version"] == 1 else TimedModel(**content)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None
