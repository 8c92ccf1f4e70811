"""What the monitor has raised."""

import streamlit as st

from glucose_core.monitor import alerts, health
from glucose_core.monitor.alerts import Alert
from glucose_core.monitor.delivery import outbox
from glucose_core.store import live
from glucose_core.store.live.targets import TargetStatus
from glucose_core.wording import count, day_and_month, moment
from pages.session import clinics, routes, workspace
from pages.widgets import header, problems
from pages.widgets.text import alert_badge, isolated, literal, signature

_REFRESH_SECONDS, _OPEN_SHOWN, _DONE_SHOWN = 5, 50, 20

clinic, simulated = clinics.current(), clinics.in_simulated()
header.show("Alerts", simulated=simulated)
st.markdown(
    "**GlucoDay does not replace the sensor's own alarms**: an alert can be late, or not come."
)


def status(targets: list[TargetStatus] | None) -> None:
    """Say whether the monitor is running, and where alerts go.

    No `targets` means that the monitor is not running.
    """
    if simulated:
        st.caption("The safety limits raised these on the simulated patients' last two days.")
        return
    if targets is not None:
        where = f"sent to {count(len(targets), 'recipient')}" if targets else "shown here only"
        with st.container(horizontal=True, vertical_alignment="center"):
            if failing := sum(bool(target.failure) for target in targets):
                where += f", and {failing} cannot be reached"
            say = st.warning if failing else st.success
            say(f"The monitor is running. Alerts are {where}.", icon=":material/sensors:")
            if targets and st.button("Send a test message", icon=":material/send:"):
                problems.attempt(live.targets.ask_for_a_test, clinic)
        st.markdown("  \n".join(map(target_line, targets)))
        return
    if health.check(clinic).has_failed:
        return  # The banner on every screen says so.
    st.info(
        "The monitor is not running. Start it with `glucoday monitor`. A patient's phone or "
        "Nightscout site is added under their Record.",
        icon=":material/sensors_off:",
    )
    st.page_link(
        routes.REPLAY, label="See a day replayed with its alerts", icon=":material/play_circle:"
    )


def target_line(target: TargetStatus) -> str:
    name = literal(target.name)
    if target.test_wanted:
        return f":gray[:material/schedule: {name}: a test message is on its way.]"
    if target.tried_at is None:
        return f":gray[:material/mail: {name}: nothing has been sent yet.]"
    when = f"{moment(target.tried_at)} UTC"
    if target.failure:
        return (
            f"**:material/error: {name}: the message of {when} failed.** {literal(target.failure)}"
        )
    return f":gray[:material/check: {name}: the message of {when} was delivered.]"


def card(alert: Alert, told: set[str]) -> None:
    """Draw one alert.

    `told` are the reasons for failed deliveries that the screen already gives.
    """
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        lines = [
            f"{alert_badge(alert.kind)} **{isolated(alert.patient)}** "
            f":gray[{day_and_month(alert.raised_at)}, {alert.raised_at:%H:%M} UTC]",
            literal(alert.words[workspace.unit()]),
        ]
        for each in alert.deliveries:
            if each.attempts and not (alert.acknowledged and each.delivered_at):
                tries = count(each.attempts, "attempt")
                reason = "" if each.failure in told else each.failure or ""
                failed = literal(f"Delivery to {each.target} failed ({tries}). {reason}".strip())
                lines.append(f":red[:material/error: {failed}]")
        if alert.acknowledged:
            how = (
                "Closed when its readings were undone" if alert.readings_removed else "Acknowledged"
            )
            lines.append(f":gray[{how} by {signature(*alert.acknowledged)}]")
        st.container(width=600).markdown("  \n".join(lines))
        st.space("stretch")
        if st.button("Open the day", key=f"open {alert.id}"):
            workspace.open_patient(alert.patient, simulated=simulated, day=alert.day)
        if not alert.acknowledged and st.button(
            "Acknowledge", key=f"done {alert.id}", type="primary"
        ):
            problems.attempt(alerts.acknowledge, clinic, alert)


@problems.fragment(run_every=_REFRESH_SECONDS)
def board() -> None:
    if not simulated and not st.session_state.get("alerts_view_logged"):
        clinic.log("viewed the alerts")
        st.session_state.alerts_view_logged = True
    targets = live.targets.listing(clinic) if outbox.monitor_is_running(clinic) else None
    told = {target.failure for target in targets or [] if target.failure}
    with st.container():
        status(targets)
    waiting = alerts.listing(clinic, acknowledged=False, limit=_OPEN_SHOWN + 1)
    with st.container():
        for alert in waiting[:_OPEN_SHOWN]:
            card(alert, told)
        if not waiting:
            st.caption("No open alerts. This screen refreshes itself.")
        elif len(waiting) > _OPEN_SHOWN:
            st.caption(f"These are the {_OPEN_SHOWN} most serious. There are more.")
    if done := alerts.listing(clinic, acknowledged=True, limit=_DONE_SHOWN):
        with st.expander("Acknowledged"):
            for alert in done:
                card(alert, told)


board()
