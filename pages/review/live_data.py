"""A patient's Nightscout site and phones, from which readings arrive by themselves."""

import streamlit as st

from glucose_core.monitor import devices, health
from glucose_core.monitor.health import DeviceState
from glucose_core.monitor.intake.receiving import changes_text
from glucose_core.monitor.sources import addresses, connecting, rights, spans
from glucose_core.monitor.sources.syncing import Syncer
from glucose_core.store.live.devices import ListedDevice
from pages.review import zone_picker
from pages.session import settings, workspace
from pages.session.case import Case
from pages.widgets import problems
from pages.widgets.text import literal

_MOST_DAYS = 730


def show(case: Case) -> None:
    st.subheader("Live data", anchor=False)
    active = [device for device in devices.listing(case.clinic, case.id) if not device.revoked]
    found, warnings = health.check(case.clinic), rights.standing_warnings(case.clinic, case.id)
    for device in active:
        _device(case, device, found.state_of(device), warnings.get(device.id))
    if not active:
        st.caption(
            "Readings can arrive by themselves, from the patient's Nightscout site or phone."
        )
    else:
        for problem in found.problems:
            st.caption(problem.sentence)
    with st.container(horizontal=True):
        if st.button("Connect a Nightscout site", icon=":material/cloud_download:"):
            _connect(case)
        if st.button("Add a device", icon=":material/smartphone:"):
            _add_device(case)


def _device(case: Case, device: ListedDevice, state: DeviceState, warning: str | None) -> None:
    title = f"Device {device.id}"
    if device.url:
        title = "Nightscout site" if workspace.hides_names() else literal(device.url)
    lead = "" if state is DeviceState.ACTIVE else f"**{state}**, "
    lines = [f"**{title}**: {lead}{literal(devices.status(device))}"]
    if warning:
        lines.append(f":material/warning: {warning}")
    if device.left_out:
        lines.append(f":gray[{literal(device.left_out)}]")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("  \n".join(lines), width="stretch")
        if device.url and st.button("Sync now", key=f"sync {device.id}"):
            with st.spinner("Reading the site"):
                problems.attempt(_sync, case)
        with st.popover("Disconnect" if device.url else "Revoke", key=f"revoke {device.id}"):
            if st.button("Stop new readings, and keep the stored ones", key=f"stop {device.id}"):
                problems.attempt(devices.revoke, case.clinic, case.id, device.id)


def _sync(case: Case) -> None:
    for outcome in Syncer(case.clinic).sync(case.id):
        st.toast(literal(outcome.problem or f"Up to date: {changes_text(outcome.changes)}."))


@problems.dialog("Connect a Nightscout site", on_dismiss="rerun")
def _connect(case: Case) -> None:
    slot = st.empty()
    with slot.form("connect", border=False):
        url = st.text_input(
            "The site's address", placeholder="https://name.example.org", autocomplete="off"
        )
        token = st.text_input("Read-only token", type="password", autocomplete="off")
        st.caption(
            "The patient makes the token in their site's Admin Tools, by adding a subject with the "
            "role *readable*. Do not ask for the site's API secret. If the address holds the "
            "token, leave this empty."
        )
        with st.container(horizontal=True):
            days = st.number_input("Days to fetch", 1, _MOST_DAYS, spans.FIRST_DAYS, width=130)
            timezone = zone_picker.show("From the site")
        despite_doubt = st.checkbox("Continue even if its readings differ from the stored ones")
        if not st.form_submit_button("Connect", type="primary"):
            return
    address = addresses.parse(url)
    public_only = addresses.must_be_public(address, settings.allowed_sites())
    token = token.strip() or addresses.token_in(url)
    site, bar = connecting.Site(address, token, public_only, timezone), st.empty()
    bar.progress(0, "Testing the token")
    try:
        connected = connecting.connect(
            case.clinic,
            case.id,
            site,
            days,
            despite_doubt=despite_doubt,
            progress=lambda share: bar.progress(share, "Fetching the readings"),
        )
    finally:
        bar.empty()
    with slot.container():
        st.success(f"The site is connected: {changes_text(connected.changes)}.")
        for warning in connected.warnings:
            st.warning(literal(warning))


@problems.dialog("Add a device", on_dismiss="rerun")
def _add_device(case: Case) -> None:
    slot = st.empty()
    with slot.form("add device", border=False):
        st.markdown("A phone's app can send readings here, as it would to a Nightscout site.")
        timezone = zone_picker.show("From the app")
        if not st.form_submit_button("Create a secret for this device", type="primary"):
            return
    with slot.container():
        st.code(devices.add(case.clinic, case.id, timezone).secret, None)
        st.caption(
            "Enter this in the app as its Nightscout API secret or token. Copy it now, because it "
            "will not be shown again."
        )
