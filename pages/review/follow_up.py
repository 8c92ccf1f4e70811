"""The last signed plan, which opens on the figures and findings before and since."""

import pandas as pd
import streamlit as st

from glucose_core.record.period import Period
from glucose_core.report import follow_up, signing
from glucose_core.report.contents import look_again_text
from glucose_core.report.follow_up import FollowUp
from glucose_core.review.review import Review
from glucose_core.wording import short_date
from pages.review import sign_off
from pages.session import workspace
from pages.session.case import Case
from pages.widgets.text import isolated, literal

_PLAN_CHARACTERS = 100
_MOST_FINDINGS = 3


def show(case: Case, review: Review) -> None:
    """Draw the signed plan's follow-up, if there is one.

    It is one line, unless it is opened or due.
    """
    if not review.patient.latest_signed_id:
        return
    versions = case.remember("signed reviews", lambda: signing.listing(case.clinic, case.id))
    if (last := FollowUp.of(review.patient, versions)) is None:
        return
    panel = st.expander(
        _label(last),
        expanded=last.is_due,
        key=f"follow up {review.patient.key} {last.is_due}",
        icon=":material/event_repeat:",
        on_change="rerun",
    )
    if not panel.open:
        return
    with panel:
        if _shortened(last.plan) != last.plan:
            st.markdown(sign_off.plan_markdown(last.plan))
        if last.since:
            _before_and_since(case, review, last, last.since)
        else:
            st.markdown(f"There are no readings after {short_date(last.before.last)}.")


def _label(last: FollowUp) -> str:
    plan = isolated(_shortened(last.plan)) or "none was written."
    label = f"**Plan of {short_date(last.signed_at.date())}** ({isolated(last.author)}): {plan}"
    if last.is_due and last.look_again:
        return f"**Due since {short_date(last.look_again)}.** {label}"
    return f"{label} :gray[{look_again_text(last.look_again)}]" if last.look_again else label


def _shortened(plan: str) -> str:
    line = " ".join(plan.split())
    return line if len(line) <= _PLAN_CHARACTERS else f"{line[:_PLAN_CHARACTERS]}…"


def _before_and_since(case: Case, shown: Review, last: FollowUp, days_since: Period) -> None:
    whole = [case.review(each, each, shown.scoring.model) for each in (last.before, days_since)]
    before, since = case.remember((*whole, last), lambda: last.parted(*whole))
    names, rows = ["Before", "Since"], follow_up.figures(before, since, workspace.unit())
    if not last.shows_its_effect:
        st.caption(
            "These readings came after the signed period, but none is from a later day than the "
            "plan. So they do not show its effect."
        )
    figures = {row.name: [literal(row.previous), f"**{literal(row.value)}**"] for row in rows}
    st.table(pd.DataFrame(figures, index=names), border="horizontal")
    for column, name, review in zip(st.columns(2), names, (before, since), strict=True):
        with column:
            st.markdown(f"**{name}:** {review.period.label}")
            _findings(case, review)


def _findings(case: Case, review: Review) -> None:
    unit = workspace.unit()
    found = case.remember((review, unit, "own"), lambda: follow_up.own_findings(review, unit))
    lines = [" ".join([each.heading, each.text, *each.cautions]) for each in found[:_MOST_FINDINGS]]
    if more := len(found) - len(lines):
        lines.append(f"And {more} more.")
    st.markdown("\n".join(f"- :small[{literal(line)}]" for line in lines or ["No findings."]))
    if review.summary and review.summary.caution:
        st.caption(review.summary.caution)
