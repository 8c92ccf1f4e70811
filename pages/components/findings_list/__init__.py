"""A review's findings, a line each. A click opens one's details and its evidence."""

from collections.abc import Callable, Collection, Sequence
from datetime import date

from glucose_core.review.leads import Lead
from glucose_core.review.statements import Section, Statement
from glucose_core.wording import day_and_month
from pages.components import mounting


def show(
    leads: Sequence[Lead],
    sections: Sequence[Section],
    open_key: str | None,
    *,
    without_leads: str,
    markable: Collection[str],
    on_open: Callable[[str, date | None], None],
    on_sensor_problem: Callable[[str], None],
) -> None:
    """Draw the findings, a line each, or `without_leads` where none leads.

    `on_open` gets a statement's key, and one of its days if that is what was clicked.

    The statements with `markable` keys offer to be marked as a sensor problem.
    """

    def described(facet: Statement) -> dict[str, object]:
        days = [(day.isoformat(), day_and_month(day)) for day in sorted(facet.dates)]
        return vars(facet) | {"dates": days, "markable": facet.key in markable}

    def picked(choice: dict[str, str]) -> None:
        if "sensorProblem" in choice:
            on_sensor_problem(choice["key"])
        else:
            on_open(choice["key"], date.fromisoformat(choice["day"]) if "day" in choice else None)

    data = {
        "leads": [vars(lead) | {"facets": list(map(described, lead.facets))} for lead in leads],
        "notes": [(each.title, each.lead, each.method) for each in sections],
        "open": open_key,
        "withoutLeads": without_leads,
    }
    mounting.mount("findings_list", data, picked)
