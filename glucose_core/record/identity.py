"""Who a patient is, beside their id, and what a file's header says of that."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date

from glucose_core.wording import short_date

# Words that files are called by, and that are taken for no one's name.
_IMPERSONAL_WORDS = re.compile(
    "[a-z]|id|patient|subject|participant|study|simulated|sample|example|test|export|file|data"
    "|readings|entries|diary|glucose|cgm|visit|week|csv|txt|json|xlsx?|zip|dexcom|clarity"
    "|libre(view)?|carelink|medtronic|glooko|diasend|tidepool|nightscout|xdrip|eversense"
)
_UMLAUTS_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})


@dataclass(frozen=True)
class Identity:
    """A patient's personal details, all optional.

    None of them goes into an address, an alert or a log.
    """

    full_name: str = ""
    birth_date: date | None = None
    record_number: str = ""
    tags: tuple[str, ...] = ()

    @property
    def details(self) -> list[str]:
        """What tells two people of one name apart."""
        born = [f"born {short_date(self.birth_date)}"] if self.birth_date else []
        return born + ([f"record {self.record_number}"] if self.record_number else [])

    @property
    def searchable(self) -> str:
        born = self.birth_date.isoformat() if self.birth_date else ""
        return " ".join([self.full_name, born, *self.details, *self.tags])

    def hidden(self) -> "Identity":
        return Identity(tags=self.tags)

    def filled_from(self, other: "Identity") -> "Identity":
        return Identity(
            self.full_name or other.full_name,
            self.birth_date or other.birth_date,
            self.record_number or other.record_number,
            tuple(dict.fromkeys(self.tags + other.tags)),
        )


@dataclass(frozen=True)
class Stated:
    """What a file says of its patient."""

    full_name: str = ""
    birth_dates: tuple[date, ...] = ()
    """The dates of birth that it could mean: two, where day and month could be either way round."""
    record_number: str = ""
    to_keep: bool = True
    """Whether to store it. Otherwise it is only compared with what is known."""

    @classmethod
    def of(cls, identity: Identity) -> "Stated":
        born = (identity.birth_date,) if identity.birth_date else ()
        return cls(identity.full_name, born, identity.record_number)

    @property
    def identity(self) -> Identity:
        """The details that are certain, which leaves out a date of birth that could be either of
        two.
        """
        born = self.birth_dates[0] if len(self.birth_dates) == 1 else None
        return Identity(self.full_name, born, self.record_number)

    def contradictions(self, known: Identity) -> list[str]:
        """The parts that differ. A missing middle name, or the order of names, is no difference."""
        mine, theirs = name_words(self.full_name), name_words(known.full_name)
        numbers = {folded(self.record_number), folded(known.record_number)}
        differs = {
            "name": not (mine <= theirs or theirs <= mine),
            "date of birth": bool(self.birth_dates and known.birth_date)
            and known.birth_date not in self.birth_dates,
            "record number": "" not in numbers and len(numbers) == 2,
        }
        return [part for part, is_different in differs.items() if is_different]

    def fits(self, known: Identity) -> bool:
        """Whether nothing differs, and the record number or the whole name is the same."""
        words = name_words(self.full_name)
        is_whole = len(words) > 1 or known.birth_date in self.birth_dates
        same_name = bool(words) and is_whole and words == name_words(known.full_name)
        same_number = bool(self.record_number and known.record_number)
        return (same_name or same_number) and not self.contradictions(known)

    def is_named_in(self, text: str) -> bool:
        """Whether the text, such as a file's name, holds a part of this person's name."""
        if is_impersonal(text):
            return False
        spelled_out = self.full_name.lower().translate(_UMLAUTS_SPELLED_OUT)
        words = name_words(f"{self.full_name} {spelled_out}")
        words = frozenset(word for word in words if not is_impersonal(word))
        # Two Latin letters are found inside many words, so such a name must stand alone.
        short = {word for word in words if len(word) <= 2 and word.isascii()}
        whole = short | {first + second for first in short for second in short}
        is_inside = any(word in folded(text) for word in words - short)
        return is_inside or not whole.isdisjoint(_letter_runs(text))


def is_impersonal(text: str) -> bool:
    """Whether the text has only numbers, single letters and words such as "export"."""
    return all(_IMPERSONAL_WORDS.fullmatch(word) for word in _letter_runs(text))


def _letter_runs(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", folded(text))


def folded(text: str) -> str:
    """The text without case or accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


def name_words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W_]+", folded(name)))
