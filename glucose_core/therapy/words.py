"""The therapy in words and figures, which the screen and the report share."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from glucose_core.record.events import EventKind
from glucose_core.record.period import Period
from glucose_core.record.pump_settings import Setting
from glucose_core.therapy.basal import BasalProfile
from glucose_core.therapy.days import Gap, LoggedDay
from glucose_core.therapy.meals import AT_THE_MEAL_MINUTES, MealTimings, Timing
from glucose_core.therapy.means import Means
from glucose_core.therapy.overview import Therapy
from glucose_core.therapy.pump_use import PumpUse
from glucose_core.wording import count, day_and_month, duration, short_date

GAPS = {
    Gap.NOTHING_LOGGED: "nothing logged",
    Gap.PART_DAY: "only part of it recorded",
    Gap.NO_AMOUNT: "a dose that has no amount",
    Gap.QUERIED: "a dose or total to check",
    Gap.NO_BOLUS: "no bolus logged",
    Gap.INJECTIONS: "more or fewer basal injections than usual",
    Gap.BASAL_UNKNOWN: "basal not known all day",
}
TIMINGS = {
    Timing.BEFORE: "Bolus before eating",
    Timing.AT: "Bolus at the meal",
    Timing.AFTER: "Bolus after eating",
    Timing.NO_BOLUS: "No bolus logged",
}


@dataclass(frozen=True)
class Figure:
    """One figure of the therapy, in words. Signed reports store these fields."""

    name: str
    value: str
    previous: str
    """The previous period's value, or empty where it has none."""


def figures(therapy: Therapy) -> list[Figure]:
    """The figures that the period has, each beside the previous period's."""
    mass_kg = therapy.patient.body_mass_kg
    now = dict(daily_figures(therapy.means, mass_kg)) | dict(_pump(therapy.pump_use))
    before = dict(daily_figures(therapy.previous_means, mass_kg)) | dict(
        _pump(therapy.previous_pump_use)
    )
    return [Figure(name, value, before.get(name, "")) for name, value in now.items()]


def daily_figures(means: Means, mass_kg: float | None = None) -> Iterator[tuple[str, str]]:
    if means.total_u is not None:
        yield "Total daily dose", f"{means.total_u:.1f} U"
    if (per_kg := means.units_per_kg(mass_kg)) is not None:
        yield f"Per kg, at {mass_kg:g} kg", f"{per_kg:.2f} U/kg"
    parts = {"Basal": means.basal_u, "Bolus": means.bolus_u, "Automatic": means.automatic_u}
    for name, units in parts.items():
        if units is not None:
            share = f" ({units / means.total_u:.0%})" if means.total_u else ""
            yield name, f"{units:.1f} U{share}"
    if means.boluses is not None:
        yield "Boluses a day", f"{means.boluses:.1f}"
    if means.carbs_g is not None:
        yield "Carbohydrate a day", f"{means.carbs_g:.0f} g"


def _pump(use: PumpUse) -> Iterator[tuple[str, str]]:
    if use.suspensions:
        times, minutes = count(use.suspensions, "time"), use.suspended_minutes
        yield (
            "Suspended in all",
            times if minutes is None else f"{duration(round(minutes))} ({times})",
        )
    if use.days_between_sites is not None:
        yield "Site changed every", f"{use.days_between_sites:.1f} days"


def basis(therapy: Therapy) -> str:
    """Which days the means rest on, and why the others are left out."""
    means, before = therapy.means, therapy.previous_means
    if not means.days:
        return f"No day's logs are complete, so there are no means: {_reasons(means)}."
    counted, said = len(means.days), []
    if means.left_out:
        said.append(f"Means of {counted} of {therapy.period.days} days.")
        said.append(f"Left out: {_reasons(means)}.")
    else:
        said.append(f"Means of {count(counted, 'day')}, with none left out.")
    if not any(day.logged_u for day in therapy.days):
        said.append("No insulin was logged.")
    elif means.total_u is None:
        said.append("None of them has its whole basal logged, so there is no total daily dose.")
    elif means.bolus_u is None and means.automatic_u is None:
        said.append("No boluses were logged on them, so the total is basal alone.")
    if 0 < means.days_with_carbs < counted:
        said.append(f"Carbohydrate is known for {means.days_with_carbs} of them.")
    if before.days and before.left_out:
        said.append(f"The previous period's means are of {count(len(before.days), 'day')}.")
    return " ".join(said)


def _reasons(means: Means) -> str:
    gaps = Counter(day.gap for day in means.left_out if day.gap)
    return "; ".join(f"{count(days, 'day')} with {GAPS[gap]}" for gap, days in gaps.most_common())


def day_name(day: LoggedDay) -> str:
    return f"{day.date:%a} {day_and_month(day.date)}"


def day_summary(day: LoggedDay) -> str:
    """A day's totals in words, and why its logs are incomplete if they are.

    Such as "41.0 U (basal 20.0, bolus 21.0), 180 g".
    """
    if day.gap is Gap.NOTHING_LOGGED:
        return "Nothing logged."
    totals = day.totals
    parts = {"basal": totals.basal_u, "bolus": totals.bolus_u, "automatic": totals.automatic_u}
    insulin = ", ".join(f"{name} {units:.1f}" for name, units in parts.items() if units is not None)
    said = [f"{day.logged_u:.1f} U ({insulin})"] if insulin else []
    if totals.carbs_g:
        said.append(f"{totals.carbs_g:.0f} g")
    amounts = f"{', '.join(said)}." if said else ""
    return f"{amounts} Incomplete: {GAPS[day.gap]}.".strip() if day.gap else amounts


def basal_note(profile: BasalProfile) -> str:
    said = [f"Mean rates on {count(profile.days, 'complete day')}."]
    if profile.scheduled is None:
        said.append("The schedule is not known.")
    elif profile.stand_in:
        when = short_date(profile.stand_in.since)
        said.append(f"The schedule is that of {when}, and may not have held on all of them.")
    if profile.zero_minutes and round(profile.zero_minutes):
        said.append(f"The rate was zero for {duration(round(profile.zero_minutes))} a day.")
    return " ".join(said)


def timing_title(timing: Timing, meals: MealTimings) -> str:
    return f"{TIMINGS[timing]}: {timing_count(timing, meals)}"


def timing_count(timing: Timing, meals: MealTimings) -> str:
    return f"{len(meals.groups[timing].times)} of {count(meals.timed, 'meal')}"


def meals_note(meals: MealTimings) -> str:
    """How the timings were told apart, and what is not among them. Empty with no meals."""
    said = []
    if meals.groups:
        said.append(
            f"At the meal is under {AT_THE_MEAL_MINUTES} minutes from its logged time, which on a "
            "pump is often just the time of the bolus."
        )
    if meals.not_known:
        said.append(
            f"Timing is not known for {count(meals.not_known, 'meal')} on days when boluses were "
            "not logged."
        )
    if meals.low_treatments:
        treatments = count(meals.low_treatments, "treatment of a low", "treatments of lows")
        said.append(f"Not counted as meals: {treatments}.")
    return " ".join(said)


def setting_name(setting: Setting) -> str:
    schedule = setting.schedule
    if schedule.kind is EventKind.BASAL_SCHEDULE:
        return f"{schedule.kind.label}, {schedule.units_a_day:.1f} U a day"
    return schedule.kind.label


def setting_date(setting: Setting, period: Period) -> str:
    if setting.is_dated:
        return f"Since {short_date(setting.since)}"
    later = ", after this period" if setting.since >= period.stop else ""
    return f"Seen on {short_date(setting.since)}{later}"
