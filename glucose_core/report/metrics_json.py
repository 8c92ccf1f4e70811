"""A period's consensus metrics for other programs."""

from typing import Any

from glucose_core.metrics import bands, episodes
from glucose_core.metrics.summary import Summary


def metrics_json(summary: Summary) -> dict[str, Any]:
    """List the metrics by key. Glucose is in mg/dL, and percentages run from 0 to 100."""
    minutes, counts = summary.minutes, {rule: len(own) for rule, own in summary.episodes.items()}
    return {
        "mean_mg_dl": summary.mean_mg_dl,
        "sd_mg_dl": summary.sd_mg_dl,
        "cv": summary.cv,
        "gmi": summary.gmi,
        "gri": summary.gri,
        "in_range": minutes.percent_between(bands.LOW_MG_DL, bands.HIGH_MG_DL),
        "in_tight_range": minutes.percent_between(bands.LOW_MG_DL, bands.TIGHT_HIGH_MG_DL),
        "below_54": minutes.percent_under(bands.VERY_LOW_MG_DL),
        "below_70": minutes.percent_under(bands.LOW_MG_DL),
        "above_180": minutes.percent_over(bands.HIGH_MG_DL),
        "above_250": minutes.percent_over(bands.VERY_HIGH_MG_DL),
        "wear": summary.wear_percent,
        "low_episodes": counts[episodes.LOW],
        "very_low_episodes": counts[episodes.VERY_LOW],
        "extended_low_episodes": counts[episodes.EXTENDED_LOW],
        "high_episodes": counts[episodes.HIGH],
        "very_high_episodes": counts[episodes.VERY_HIGH],
        "extended_high_episodes": counts[episodes.EXTENDED_HIGH],
        "caution": summary.caution,
    }
