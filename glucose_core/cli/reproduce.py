"""`glucoday reproduce`."""

from dataclasses import asdict

import pandas as pd
import typer

from glucose_core.cli import common
from glucose_core.experiments import paper


def reproduce(seed: common.SeedOption = 0, as_json: common.JsonOption = False) -> None:
    """Repeat the experiments of Zhu 2011, with the paper's figures beside ours."""
    result = paper.reproduce(seed)
    figures = [asdict(row) for row in result.comparisons()]
    shares, unseen = result.flagged_shares(), result.unseen_by_ranges()
    if as_json:
        common.print_json({"figures": figures, "flagged": shares, "unseen_by_ranges": unseen})
        return
    typer.echo(pd.DataFrame(figures).to_string(index=False))
    typer.echo(f"\nShare of {paper.TEST_DAYS} unseen days flagged, after 30 training days:")
    typer.echo(pd.DataFrame(shares).to_string(float_format="{:.2f}".format))
    typer.echo(f"\nRange symbols mostly miss: {', '.join(unseen) or 'none of these'}.")
