"""The audit trail, for administrators."""

from datetime import date

import streamlit as st

from glucose_core.report.audit_csv import audit_csv
from glucose_core.store.audit import Wanted
from glucose_core.wording import count
from pages.session import clinics, sign_ins, user
from pages.widgets import download, header, log_table

_SHOWN = 1000

clinic = clinics.own()
tools = header.show("Audit trail")
clinic.require_administrator("read the audit trail")
if user.sign_in():
    sign_ins.end_expired()
if not st.session_state.get("audit_view_logged"):
    clinic.log("viewed the audit trail")
    st.session_state.audit_view_logged = True
st.caption(
    "Who signed in, and who viewed, changed or exported what in your clinic. Entries cannot be "
    "changed or removed."
)


def day_field(label: str, key: str) -> date | None:
    return st.date_input(label, None, key=key, bind="query-params", width=150)


with st.container(horizontal=True):
    first_day, last_day = day_field("From (UTC)", "from"), day_field("To (UTC)", "to")
    who = st.text_input("User", placeholder="Anyone", key="by", bind="query-params", width=240)
    patient = st.text_input(
        "Patient id", placeholder="Any", key="id", bind="query-params", width=200
    ).strip()
wanted = Wanted(who.strip(), first_day, last_day)


def as_csv() -> str:
    clinic.log("exported the audit trail")
    return audit_csv(clinic.history(patient or None, wanted=wanted))


if entries := clinic.history(patient or None, _SHOWN + 1, wanted):
    with tools:
        download.button("CSV", as_csv, f"audit-trail-{clinic.today()}.csv", "text/csv")
    log_table.show(entries[:_SHOWN], height=560)
    if len(entries) > _SHOWN:
        st.caption(f"These are the latest {_SHOWN:,} entries. The CSV has all that match.")
    else:
        st.caption(f"{count(len(entries), 'entry', 'entries')}, latest first.")
else:
    st.info("No entry matches. Clear the dates, the user and the patient to see them all.")
