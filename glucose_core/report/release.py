"""How screens and reports name the software that made them."""

from glucose_core.detection import scoring
from glucose_core.version import __version__


def made_with() -> str:
    """Name this release and the version of its model, as in "GlucoDay 0.2.0, model version 3"."""
    return f"GlucoDay {__version__}, model version {scoring.VERSION}"
