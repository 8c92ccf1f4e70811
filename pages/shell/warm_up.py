"""Work that the server does as it starts, so that the first visitor need not wait for it."""

import gc
import importlib
import os
import threading

from glucose_core.demo.ahead import builder
from glucose_core.errors import GlucoDayError

# Python's default of 700 has it look through every loaded module again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# In the order in which a visitor needs them: the list, then a patient.
_FIRST_SCREEN = ("pages.shell.navigation", "pages.review.listing", "pages.components.patient_list")
_SECOND_SCREEN = tuple(
    f"pages.review.{name}"
    for name in ("findings_tab", "sign_off", "follow_up", "record_tab", "therapy_tab", "weeks_tab")
)


def before_listening() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    builder.start()


def once_listening() -> None:
    threading.Thread(target=_load_screens, daemon=True).start()


def _load_screens() -> None:
    for name in _FIRST_SCREEN:
        importlib.import_module(name)
    if not _opens_on_the_simulated_clinic():
        builder.cancel()
    for name in _SECOND_SCREEN:
        importlib.import_module(name)
    gc.freeze()


def _opens_on_the_simulated_clinic() -> bool:
    """Whether no patients are stored. Finding out opens the database, which also migrates it."""
    from pages.session import clinics

    try:
        return (
            bool(os.environ.get("GLUCODAY_DEMO"))
            or not clinics.for_background_work().has_patients()
        )
    except GlucoDayError:  # The first visitor meets the same error, and is told of it.
        return False
