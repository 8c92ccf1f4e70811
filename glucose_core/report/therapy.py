"""The report's pages on the therapy.

Signing stores them whole, so these fields are a stored format: add one only with a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from glucose_core.charts import therapy_paper
from glucose_core.charts.therapy import curves_top_mg_dl
from glucose_core.metrics.daily_profile import daily_profile
from glucose_core.record.units import Unit
from glucose_core.report.pictures import Picture
from glucose_core.therapy import words
from glucose_core.therapy.overview import Therapy
from glucose_core.therapy.words import Figure


@dataclass(frozen=True)
class SettingLine:
    name: str
    values: str
    held: str
    """Since when the setting has held, or when it was seen."""


@dataclass(frozen=True)
class TherapyPages:
    """The words and pictures of the therapy pages. What is not known is empty."""

    settings: tuple[SettingLine, ...] = ()
    regimen: tuple[str, ...] = ()
    """Plain lines that follow the settings."""
    figures: tuple[Figure, ...] = ()
    basis: str = ""
    days_svg: str = ""
    basal: Picture | None = None
    meals: tuple[Picture, ...] = ()
    meals_note: str = ""
    week: tuple[Picture, ...] = ()
    week_key_svg: str = ""

    @classmethod
    def of(cls, therapy: Therapy, unit: Unit, regimen: Sequence[str] = ()) -> Self | None:
        """Lay out the pages. None where there are no logs, settings or lines of a regimen."""
        settings = tuple(
            SettingLine(
                words.setting_name(each),
                each.schedule.text(unit),
                words.setting_date(each, therapy.period),
            )
            for each in therapy.settings
        )
        pages = cls(settings, tuple(regimen))
        if not therapy.has_logs:
            return pages if settings or regimen else None
        week, goals = therapy.week(therapy.weeks[0]), therapy.patient.targets
        return replace(
            pages,
            figures=tuple(words.figures(therapy)),
            basis=words.basis(therapy),
            days_svg=therapy_paper.days_svg(therapy.means) if therapy.has_amounts else "",
            basal=_basal(therapy, unit),
            meals=_meals(therapy, unit),
            meals_note=words.meals_note(therapy.meals),
            week=tuple(
                Picture(words.day_name(day.logged), svg, words.day_summary(day.logged))
                for day, svg in zip(week, therapy_paper.week_svgs(week, goals, unit), strict=True)
            ),
            week_key_svg=therapy_paper.week_key_svg(week),
        )

    def text_lines(self) -> list[str]:
        """Give the therapy as lines of the summary that is pasted into a health record."""
        lines = [f"Therapy: {self.basis}"] if self.basis else []
        for each in self.figures:
            previous = f"; previous period {each.previous}" if each.previous else ""
            lines.append(f"- {each.name}: {each.value}{previous}")
        lines += [f"- {each.caption}" for each in self.meals]
        lines += filter(None, [self.meals_note])
        if self.settings or self.regimen:
            lines.append("In force at the period's end:")
        lines += [f"- {each.name}: {each.values}. {each.held}." for each in self.settings]
        return lines + [f"- {line}" for line in self.regimen]


def _basal(therapy: Therapy, unit: Unit) -> Picture | None:
    if (basal := therapy.basal) is None:
        return None
    profile = daily_profile(therapy.period.select(therapy.patient.readings))
    svg = therapy_paper.basal_svg(basal, profile, therapy.patient.targets, unit)
    return Picture("Basal through the day", svg, words.basal_note(basal))


def _meals(therapy: Therapy, unit: Unit) -> tuple[Picture, ...]:
    meals, goals = therapy.meals, therapy.patient.targets
    top_mg_dl = curves_top_mg_dl(meals)
    return tuple(
        Picture(
            words.timing_title(timing, meals),
            therapy_paper.timing_svg(group, goals, unit, top_mg_dl),
        )
        for timing, group in meals.groups.items()
    )
