"""The Experiments screen, which repeats the paper's experiments."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from glucose_core.charts import experiments as charts
from glucose_core.experiments import paper
from glucose_core.experiments.trial import ANOMALOUS, NORMAL, SHIFTED
from glucose_core.simulation.faults import Fault
from pages.components import chart
from pages.session import workspace
from pages.widgets import header, link

reproduce = st.cache_resource(max_entries=4, show_spinner="Running the experiments")(
    paper.reproduce
)


def read_faults(text: str) -> list[Fault]:
    names = [] if text == "none" else text.split("_")
    return [Fault(name) for name in dict.fromkeys(names)]


_SEED = link.whole_number("seed", 0, link.LARGEST_SEED, 0)
_FAULTS = link.Field("faults", list(Fault), read_faults, lambda own: "_".join(own) or "none")

with header.show("Experiments", simulated=True):
    seed = st.number_input("Seed", 0, link.LARGEST_SEED, width=130, **_SEED.control())
st.markdown(
    "Figures 3 to 8 of Y. Zhu, *Automatic Detection of Anomalies in Blood Glucose Using a Machine "
    "Learning Approach*, on simulated healthy days. The paper defines neither its anomalies nor "
    "its bins, so our numbers need not match its own. Our seven faults were chosen before any "
    "run. Models learn, set their threshold mid-gap and are tested on three separate sets of days."
)
picked = st.pills(
    "Faults",
    list(Fault),
    selection_mode="multi",
    format_func=lambda each: each.label,
    **_FAULTS.control(),
)
if not picked:
    st.info("Choose at least one fault.")
    st.stop()
result = reproduce(seed, tuple(fault for fault in Fault if fault in picked))


def listed(kinds: Iterable[str]) -> str:
    return ", ".join(kind[0].lower() + kind[1:] for kind in kinds)


gaps = result.ranges_100.clean_gaps
holds, fails = (
    listed(kind for kind in gaps if gaps[kind] is side) or "none of these" for side in (True, False)
)
st.markdown(
    "The paper reports a clean gap: with range symbols and 100 training days, every anomalous day "
    f"scores lower than every normal one.  \nIt holds for: **{holds}**.  \nIt fails for: "
    f"**{fails}**."
)
comparisons = result.comparisons()
figures = {
    3: charts.histogram_figure(result.levels_30, [NORMAL, ANOMALOUS]),
    4: charts.histogram_figure(result.ranges_100, [NORMAL, ANOMALOUS]),
    5: charts.histogram_figure(result.ranges_30, [NORMAL, ANOMALOUS]),
    6: charts.histogram_figure(result.ranges_30, [NORMAL, SHIFTED, ANOMALOUS]),
    7: charts.envelope_figure(result, workspace.unit()),
    8: charts.recall_figure(result),
}

st.header("Days flagged, by kind", anchor=False)
if unseen := result.unseen_by_ranges():
    st.markdown(
        f"Range symbols mostly miss: **{listed(unseen)}**. They are blind to level, and "
        "a flat line looks like sleep."
    )
st.table(pd.DataFrame(result.flagged_shares()).map("{:.0%}".format))
st.caption(
    f"{paper.TEST_DAYS} unseen days of each kind, after 30 training days. Normal and shifted days "
    "should not be flagged. Overlap, below, is the share of anomalous days that score no lower "
    "than the lowest normal day. The personal model is GlucoDay's own, and not in the paper."
)

for number, figure in figures.items():
    if number % 2:
        columns = iter(st.columns(2, border=True))
    rows = [row for row in comparisons if row.figure == number]
    with next(columns):
        subject = rows[0].subject if len(rows) == 1 else "Recall, strict and lax"
        st.subheader(f"Figure {number}. {subject}", anchor=False)
        chart.show(figure, f"figure {number}", subject)
        for row in rows:
            lead = f"{row.subject}. " if len(rows) > 1 else ""
            st.markdown(f"{lead}**Paper:** {row.paper}. **Ours:** {row.ours}.")
