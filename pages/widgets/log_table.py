"""Entries of the audit trail as a table."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from glucose_core.store.audit import LogEntry

_HEADINGS = ["When (UTC)", "Who", "What", "Patient", "Details"]
_ROW_PIXELS = 35


def show(entries: Sequence[LogEntry], height: int) -> None:
    """Draw the entries, in at most `height` pixels."""
    rows = [
        (each.at, each.author, each.action, each.patient or "", each.particulars)
        for each in entries
    ]
    st.dataframe(
        pd.DataFrame(rows, columns=_HEADINGS),
        hide_index=True,
        height=min(height, _ROW_PIXELS * (len(rows) + 1) + 3),
    )
