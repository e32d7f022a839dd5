"""What the API sends and takes."""

import dataclasses
from typing import Any

import numpy as np

Number = float | None  # NaN is sent as null


def plain(value: Any) -> Any:
    """A result of the pipeline as dicts and lists."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list) else value
