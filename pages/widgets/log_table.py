"""Entries of the audit trail as a table."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from glucose_core.store.audit import LogEntry

# In pixels, so that the details have room on a laptop.
_WIDTHS = {"When (UTC)": 145, "Who": 165, "What": 210, "Patient": 125, "Details": 440}
_ROW_PIXELS = 35


def show(entries: Sequence[LogEntry], height: int) -> None:
    """Draw the entries, in at most `height` pixels."""
    rows = [
        (each.at, each.author, each.action, each.patient or "", each.particulars)
        for each in entries
    ]
    st.dataframe(
        pd.DataFrame(rows, columns=list(_WIDTHS)),
        column_config={name: st.column_config.Column(width=each) for name, each in _WIDTHS.items()},
        hide_index=True,
        height=min(height, _ROW_PIXELS * (len(rows) + 1) + 3),
    )
