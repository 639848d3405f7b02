"""Fitting pointing models."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mountctl.pointing.model.fit import fit
from mountctl.pointing.model.readers import read_run


def fit_model(file: str | Path, terms: Sequence[str] | None = None) -> dict[str, Any]:
    """What `mountctl model fit FILE --json` prints."""
    return fit(read_run(Path(file)), terms).report()
