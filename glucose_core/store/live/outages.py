"""Why the database failed, in a few words that give away nothing, not even its address."""

import re

from glucose_core.errors import StoreError

_CAUSES = {
    r"or failing|disk i/o error": "its disk is full or failing",
    r"disk is full|no space left": "its disk is full",
    r"read-?only": "it is read-only",
    r"is locked": "another program keeps it locked",
    r"authentication|no password|pg_hba|permission denied": "it refuses GlucoDay's account",
    r"(database|role) \S+ does not exist": "it, or GlucoDay's account in it, does not exist",
    r"too many (clients|connections)|connection slots": "its server has no connection to spare",
    r"timeout|timed out|does not answer": "it does not answer",
    r"connection|shutting down|starting up|resolve host": "its server is down or out of reach",
    r"unable to open": "its file cannot be opened",
    r"malformed|not a database": "its file is damaged",
    r"newer glucoday": "it is from a newer GlucoDay",
}


class NoAnswerError(StoreError):
    """The database has kept its caller waiting for too long."""

    def __init__(self) -> None:
        super().__init__("The database does not answer. Check its server and its disk.")


def cause_of(error: StoreError) -> str:
    """A clause about the database, such as "its disk is full"."""
    text = str(error).lower()
    causes = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, text))
    return next(causes, "it gave an unexpected error")
