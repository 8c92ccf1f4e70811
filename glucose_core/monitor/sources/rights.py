"""What a site says that its token may do, and how that is told."""

from enum import Enum, auto

from glucose_core.monitor.sources.tokens import TokenError
from glucose_core.store import live
from glucose_core.store.clinic import Clinic
from glucose_core.store.live.devices import Device

_HOW_TO_GET_A_TOKEN = "In the site's Admin Tools, add a subject with the role 'readable'."
STOPPED = "Fetching has stopped, so this patient is no longer watched through their site."
"""How each notice of a stop begins. It is stored, and marks the site as stopped."""
GROWN = (
    "The connected site's token can now write to the site. GlucoDay only reads, and goes on doing "
    "so. Ask the patient to give the token only the role 'readable'."
)
_NOT_KNOWN_TO_BE_READ_ONLY = (
    "The site does not confirm that its token can only read. Ask the patient to check that the "
    "token's only role is 'readable'."
)


class Rights(Enum):
    """What a usable token may do, as far as its site says."""

    READS = auto()
    WRITES = auto()
    UNTOLD = auto()
    """The site knows the token, and does not say what it may do."""
    UNCHECKED = auto()
    """The site does not even say whether it knows the token."""

    @property
    def warnings(self) -> list[str]:
        untold = "The site cannot say what the token may do. Make sure that it can only read."
        return {
            Rights.READS: [],
            Rights.WRITES: [f"This token can also write to the site. {_HOW_TO_GET_A_TOKEN}"],
            Rights.UNTOLD: [untold],
            Rights.UNCHECKED: [f"{untold} If the patient deletes it, that may go unnoticed."],
        }[self]


class UnusableTokenError(TokenError):
    """The site's own answer rules the token out. The message is for someone who is connecting."""

    notice: str
    """What the clinic is told where the site was connected already."""


class UnknownTokenError(UnusableTokenError):
    """The site has no such token. Deleting it is how a patient withdraws."""

    notice = (
        f"{STOPPED} The site refuses the token, which the patient may have deleted. To resume, ask "
        "them for a new read-only token, and connect the same address again."
    )

    def __init__(self) -> None:
        super().__init__(f"The site does not know this token. {_HOW_TO_GET_A_TOKEN}")


class AdminTokenError(UnusableTokenError):
    """The token can do everything."""

    notice = (
        f"{STOPPED} The token can now change and delete anything there. Fetching resumes once the "
        "patient gives it only the role 'readable'."
    )

    def __init__(self) -> None:
        super().__init__(f"This token can change and delete anything. {_HOW_TO_GET_A_TOKEN}")


def has_stopped(device: Device) -> bool:
    """Whether it is a site whose last clear answer ruled its token out."""
    return (device.problem or "").startswith(STOPPED)


def standing_warnings(clinic: Clinic, name: str) -> dict[int, str]:
    """A warning for each of a patient's sites whose token may be able to write, by device id."""
    sites = live.sites.listing(clinic, name)
    return {site.device_id: _NOT_KNOWN_TO_BE_READ_ONLY for site in sites if site.rights_unknown}
