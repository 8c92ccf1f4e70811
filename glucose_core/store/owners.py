"""Proposing whose a file is, for both the Upload screen and `glucoday import`.

An id goes into links, alerts and the log, so it is never taken from a file name that holds the
patient's name, as portals' do.
"""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from glucose_core.importers import Record
from glucose_core.record.identity import Identity, is_impersonal


@dataclass(frozen=True)
class Proposal:
    recognised: str | None
    """The patient who already has a whole day of the file, or else the one whom its header fits."""
    id: str
    """The id that the file goes by, which is never taken from a person's name."""
    withheld: str | None = None
    """The id that it would have gone by, where that may name the person."""


def made_up_id() -> str:
    return f"patient-{secrets.token_hex(3)}"


def propose(
    file_name: str,
    record: Record,
    holder: str | None,
    people: Mapping[str, Identity],
    spare_id: str,
) -> Proposal:
    """Say whose a file is. `holder` is from `joining.holder`, and `people` are by id.

    `spare_id` is used where the file's own may name the person, and no patient is recognised.
    """
    stated = record.stated
    fitting = [name for name, identity in people.items() if stated.fits(identity)]
    recognised = holder or (fitting[0] if len(fitting) == 1 else None)
    own_id = record.id if record.named else PurePath(file_name).stem
    if record.named:
        may_name = not stated.to_keep and stated.is_named_in(own_id)
    elif stated.full_name or stated.to_keep:
        may_name = stated.is_named_in(own_id)
    else:
        # With no name in the header to compare it with, any unknown word may be one.
        may_name = not is_impersonal(own_id)
    if may_name:
        return Proposal(recognised, recognised or spare_id, own_id)
    return Proposal(recognised, own_id)
