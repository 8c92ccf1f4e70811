"""The therapy for other programs. docs/therapy.md lists the keys."""

from dataclasses import asdict
from typing import Any

from glucose_core.charts.style import plain
from glucose_core.record.days import clock
from glucose_core.record.pump_settings import Setting
from glucose_core.therapy.basal import BasalProfile, Steps
from glucose_core.therapy.meals import MealTimings
from glucose_core.therapy.means import Means
from glucose_core.therapy.overview import Therapy

_MEANS = ("total_u", "basal_u", "bolus_u", "automatic_u", "boluses", "carbs_g")


def therapy_json(therapy: Therapy) -> dict[str, Any] | None:
    """Give the therapy as JSON, or None where there are neither logs nor settings."""
    if not (therapy.has_logs or therapy.settings):
        return None
    mass_kg = therapy.patient.body_mass_kg
    return {
        **_means(therapy.means, mass_kg),
        **asdict(therapy.pump_use),
        "previous": _means(therapy.previous_means, mass_kg) | asdict(therapy.previous_pump_use),
        "body_mass_kg": mass_kg,
        "basal_profile": _basal(therapy.basal) if therapy.basal else None,
        "meals": _meals(therapy.meals),
        "settings": [_setting(each) for each in therapy.settings],
    }


def _means(means: Means, mass_kg: float | None) -> dict[str, Any]:
    amounts = {name: getattr(means, name) for name in _MEANS}
    amounts["total_u_per_kg"] = means.units_per_kg(mass_kg)
    return {
        "days": len(means.days),
        "left_out": [{"date": day.date.isoformat(), "reason": day.gap} for day in means.left_out],
        **{name: amount and round(amount, 3) for name, amount in amounts.items()},
    }


def _basal(basal: BasalProfile) -> dict[str, Any]:
    def rates(steps: Steps | None) -> list[float | None] | None:
        return plain(steps.u_per_hour) if steps else None

    return {
        "days": basal.days,
        "delivered": rates(basal.delivered),
        "automatic": rates(basal.automatic),
        "scheduled": rates(basal.scheduled),
        "zero_minutes": basal.zero_minutes,
    }


def _meals(meals: MealTimings) -> dict[str, Any]:
    groups = {
        timing: {"meals": len(group.times), "median_mg_dl": plain(group.quartiles_mg_dl[1])}
        for timing, group in meals.groups.items()
    }
    return {
        "timings": groups or None,
        "timing_not_known": meals.not_known,
        "low_treatments": meals.low_treatments,
    }


def _setting(setting: Setting) -> dict[str, Any]:
    return {
        "kind": setting.schedule.kind,
        "since": setting.since.isoformat(),
        "is_dated": setting.is_dated,
        "segments": [
            {"start": clock(start), "value": value, "upper": upper}
            for start, value, upper in setting.schedule.segments
        ],
    }
