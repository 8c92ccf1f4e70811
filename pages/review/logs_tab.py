"""The curves after logged meals, and each day's carbohydrate and insulin."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import streamlit as st

from glucose_core.charts.evidence import MINUTES_AFTER_MEAL, MINUTES_BEFORE_MEAL, meal_figure
from glucose_core.patterns.meals import MEAL_HOURS
from glucose_core.review.review import Review
from glucose_core.wording import count
from pages.session import workspace
from pages.widgets import chart
from pages.widgets.totals import table


def show(review: Review, open_day: Callable[[date], None]) -> None:
    if not (totals := review.patient.daily_totals(review.period)):
        st.info(
            "No meals or insulin were logged in this period. Upload the patient's logs to see them."
        )
        return
    if review.observed.meals:
        _meals(review, open_day)
    st.subheader("Daily totals", anchor=False)
    st.dataframe(table(totals), placeholder="not logged", width=860, height="content")
    st.caption(
        "Basal is long-acting injections, and a pump's basal rate over the time that it ran."
    )


def _meals(review: Review, open_day: Callable[[date], None]) -> None:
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
