"""What a file holds, shown before anything is kept."""

from collections import Counter

import pandas as pd
import streamlit as st

from glucose_core.charts.overview import preview_figure
from glucose_core.importers import FileContents, Record
from glucose_core.record.daily_totals import every_day
from glucose_core.record.events import EventKind
from glucose_core.store.exported import Exported
from glucose_core.wording import count, short_date
from pages.components import chart
from pages.widgets.text import literal
from pages.widgets.totals import table

_TOTALS_PX = 180


def show(contents: FileContents, key: str, *, in_full: bool) -> None:
    """Say what a file holds, with every warning. `in_full` adds its chart and its daily totals."""
    first, *others = contents.records
    if others:
        charted = "; the first is charted" if in_full else ""
        st.markdown(f":blue-badge[{contents.format}] {len(others) + 1} patients{charted}.")
        rows = [{"Patient": record.id, "Holds": _summary(record)} for record in contents.records]
        st.dataframe(pd.DataFrame(rows), hide_index=True)
    else:
        st.markdown(f":blue-badge[{contents.format}] {_summary(first)}")
    if in_full and len(first.readings) > 1:
        chart.show(preview_figure(first.readings, first.unit), f"preview {key}", "All the readings")
    if in_full and (totals := every_day(first.events)):
        st.caption("Check these daily totals against what the patient takes.")
        height = min(_TOTALS_PX, 36 * (len(totals) + 3))
        st.dataframe(table(totals), placeholder="not logged", width=860, height=height)
    reasons = ", ".join(f"{reason} ({number:,})" for reason, number in contents.left_out.items())
    total = count(sum(contents.left_out.values()), "row")
    st.caption(f"Left out {total}: {reasons}." if reasons else "No rows were left out.")
    for warning in contents.warnings:
        st.warning(literal(warning), icon=":material/info:")
    if len(contents.rows_left_out) > 1:
        with st.expander("The rows that could not be used"):
            st.dataframe(
                pd.DataFrame(contents.rows_left_out, columns=["Line", "Why"]), hide_index=True
            )


def show_export(export: Exported) -> Record:
    record = export.record
    st.markdown(f":blue-badge[GlucoDay export] **{literal(export.id)}**. {_summary(record)}")
    st.caption("Marks, signed reviews, targets, thresholds and what was set aside come back too.")
    for note in export.notes:
        st.warning(note, icon=":material/info:")
    return record


def _summary(record: Record) -> str:
    readings = record.readings
    events = ", ".join(
        f"{EventKind(kind).label.lower()} ({number:,})"
        for kind, number in Counter(record.events.kinds).items()
    )
    if not len(readings):
        return f"No sensor readings. It holds {events or 'no events'}."
    spacing = f", every {readings.spacing_minutes:.0f} min" if len(readings) > 1 else ""
    summary = (
        f"{count(len(readings), 'reading')} in {record.unit}{spacing}, from "
        f"{short_date(readings.dates[0].item())} to {short_date(readings.dates[-1].item())}."
    )
    if readings.at_limit.any():
        summary += f" {readings.at_limit.sum():,} are at the sensor's limit."
    if events:
        summary += f" Also {events}."
    return summary
