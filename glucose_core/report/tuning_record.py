"""A one-page record of a tuning session: its days, its threshold and the result."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from glucose_core.charts import style
from glucose_core.report.contents import footer
from glucose_core.report.pdf import typeset
from glucose_core.report.release import made_with
from glucose_core.tuning.session import Session

_BINS = 40


def tuning_record(
    session: Session, threshold: float, prevalence: float, facts: Mapping[str, str], made_on: date
) -> bytes:
    """Set the record as a PDF. `facts` say who tuned what, on which days."""
    figures = session.confusion(threshold)
    results = {
        "Anomalous days flagged": f"{figures.caught:,} of {len(session.anomalous):,} "
        f"(recall {figures.recall:.0%})",
        "Other days flagged": f"{figures.false_alarms:,} of {len(session.harmless):,} "
        f"({figures.false_alarms_per_month:.1f} in a month of them)",
        "Precision, from these counts": _share(figures.precision()),
        f"Precision if {prevalence:.0%} of days are anomalous": _share(
            figures.precision(prevalence)
        ),
    }
    if workload := session.workload:
        results["Flags a week for the team"] = f"{workload.flags_a_week(threshold):.1f}"
        affected = workload.patients_affected(threshold)
        results["Patients with a flag in their latest 14 days"] = (
            f"{affected:,} of {len(workload.worst):,}"
        )
    # Even near the line and compressed far from it, so that no set piles into one bar.
    spread = float(np.std(session.harmless)) or 1.0
    places = [np.arcsinh((own.scores - threshold) / spread) for own in session.sets]
    edges = np.histogram_bin_edges(np.concatenate([[0], *places]), _BINS)
    sets = [
        {
            "name": f"{own.name}: {(own.scores < threshold).sum():,} of "
            f"{len(own.scores):,} flagged",
            "colour": style.UNUSUAL if own.anomalous else style.CURVE,
            "counts": np.histogram(own_places, edges)[0].tolist(),
        }
        for own, own_places in zip(session.sets, places, strict=True)
    ]
    data = {
        "facts": list(facts.items()),
        "results": list(results.items()),
        "sets": sets,
        "line": float(-edges[0] / (edges[-1] - edges[0])),
        "footer": footer(made_on, made_with()),
    }
    return typeset("tuning_record.typ", data)


def _share(share: float | None) -> str:
    return "No day is flagged" if share is None else f"{share:.0%}"
