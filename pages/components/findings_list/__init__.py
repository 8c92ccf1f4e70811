"""A review's findings, each of which opens its evidence."""

from collections.abc import Callable, Sequence
from datetime import date

from glucose_core.review.statements import Section, Statement
from glucose_core.wording import day_and_month
from pages.components import mounting


def show(
    sections: Sequence[Section], open_key: str | None, on_pick: Callable[[str, date | None], None]
) -> None:
    """`on_pick` gets a finding's key, and one of its days if that is what was clicked."""
    data = {
        "sections": [
            vars(section) | {"findings": list(map(_described, section.findings))}
            for section in sections
        ],
        "open": open_key,
    }

    def picked(choice: dict[str, str]) -> None:
        on_pick(choice["key"], date.fromisoformat(choice["day"]) if "day" in choice else None)

    mounting.mount("findings_list", data, picked)


def _described(finding: Statement) -> dict[str, object]:
    days = [(day.isoformat(), day_and_month(day)) for day in sorted(finding.dates)]
    return vars(finding) | {"dates": days}
