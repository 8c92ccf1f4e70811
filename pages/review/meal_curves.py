"""The curves after logged meals: by when the bolus was given, and by mealtime."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import streamlit as st

from glucose_core.charts.evidence import MINUTES_AFTER_MEAL, MINUTES_BEFORE_MEAL, meal_figure
from glucose_core.charts.therapy import curves_top_mg_dl, timing_figure
from glucose_core.patterns.meals import MEAL_HOURS
from glucose_core.review.review import Review
from glucose_core.therapy import words
from glucose_core.therapy.overview import Therapy
from glucose_core.wording import count
from pages.components import chart
from pages.session import workspace


def by_bolus_timing(therapy: Therapy) -> None:
    meals, goals = therapy.meals, therapy.patient.targets
    if not (note := words.meals_note(meals)):
        return
    st.subheader("Meals and their boluses", anchor=False)
    if meals.groups:
        top_mg_dl = curves_top_mg_dl(meals)
        for column, (timing, group) in zip(
            st.columns(len(meals.groups)), meals.groups.items(), strict=True
        ):
            with column:
                title = words.timing_title(timing, meals)
                st.markdown(f"**{words.TIMINGS[timing]}**  \n{words.timing_count(timing, meals)}")
                if group.has_curve:
                    figure = timing_figure(group, goals, workspace.unit(), top_mg_dl)
                    chart.show(figure, f"bolus_{timing}", f"Typical glucose. {title}")
                elif group.times:
                    st.caption("Too few with readings for a typical curve.")
        note = f"The median, within the middle half of the meals. {note}"
    st.caption(note)


def by_mealtime(review: Review, open_day: Callable[[date], None]) -> None:
    if not review.observed.meals:
        st.info("No meal was logged in this period.")
        return
    seen, before = review.observed, timedelta(minutes=MINUTES_BEFORE_MEAL)
    curves = {
        meal: seen.curve(meal.at - before, MINUTES_BEFORE_MEAL + MINUTES_AFTER_MEAL)
        for meal in seen.meals
    }
    top_mg_dl = 1.05 * np.fmax.reduce(np.ravel(list(curves.values())), initial=250)
    for column, mealtime in zip(st.columns(len(MEAL_HOURS)), MEAL_HOURS, strict=True):
        own = {meal: curve for meal, curve in curves.items() if meal.mealtime is mealtime}
        with column:
            st.markdown(f"**After {mealtime}** ({count(len(own), 'meal')} logged)")
            if own:
                figure = meal_figure(own, review.targets, workspace.unit(), top_mg_dl)
                chart.show(figure, f"after_{mealtime}", f"Glucose after each {mealtime}", open_day)
    hours = ", ".join(f"{name} {a:02d}:00 to {b:02d}:00" for name, (a, b) in MEAL_HOURS.items())
    st.caption(
        f"Each day's largest meal at each time: {hours}. The thick line is the median. Click a "
        "curve to open its day."
    )
