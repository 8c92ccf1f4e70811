"""`glucoday levels`."""

from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from glucose_core.cli import common
from glucose_core.cli.opening import open_clinic
from glucose_core.cli.reading import reads_diaries
from glucose_core.errors import InvalidSettingError
from glucose_core.experiments.level_studies import read_studies
from glucose_core.importers import ReadOptions, Record, read_bytes
from glucose_core.importers.reader import load
from glucose_core.levels import personal, training, words
from glucose_core.levels.features import STEP_MINUTES
from glucose_core.levels.network import STEP_CHOICES_MINUTES, Network, NetworkSettings
from glucose_core.levels.person import Group, Person
from glucose_core.levels.scale import NAMES
from glucose_core.record.days import DayGrid, clock
from glucose_core.store import levels as stored
from glucose_core.store import patient as stored_patient

app = typer.Typer(help="Infer glucose levels for days without a sensor.", no_args_is_help=True)

_FOLDER_HELP = "A folder that holds the t1d_uom or cgmacros study."
Updates = Annotated[int, typer.Option(min=1, help="Steps of training.")]
Trials = Annotated[
    int, typer.Option("--search", min=0, help="Settings to try on validation days first.")
]
Step = Annotated[
    int,
    typer.Option(
        min=STEP_CHOICES_MINUTES[0], max=STEP_CHOICES_MINUTES[-1], help="Minutes between results."
    ),
]


@app.command()
def train(
    folder: Annotated[
        Path | None, typer.Argument(help=f"{_FOLDER_HELP} Default: the clinic's patients.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="A file for the weights. Default: the clinic uses them.")
    ] = None,
    updates: Updates = NetworkSettings.updates,
    trials: Trials = 0,
    step_minutes: Step = STEP_MINUTES,
    as_json: common.JsonOption = False,
) -> None:
    """Train the shared layers. A new patient does not need this."""
    if output and not output.parent.is_dir():
        raise InvalidSettingError(f"There is no folder '{output.parent}'. Choose another place.")
    if folder:
        people = [each for own in read_studies(folder).values() for each in own]
    else:
        with open_clinic() as clinic:
            people = training.checkable(stored.people(clinic))
    settings = _settings(people, updates, trials, step_minutes)
    with common.progress_bar("Training") as progress:
        network = training.train_on(people, settings, step_minutes, progress)
    if output:
        common.write_bytes(output, network.to_bytes())
    else:
        with open_clinic() as clinic:
            stored.save_network(clinic, network)
    if as_json:
        common.print_json({"people": len(people), "settings": asdict(settings)})
    else:
        common.say(f"Trained on {len(people)} people, and saved to {output or 'the clinic'}.")


@app.command()
@reads_diaries
def infer(
    files: Annotated[
        list[Path] | None, typer.Argument(help="One person's sensor readings and logs.")
    ] = None,
    patient: Annotated[
        str | None, typer.Option(help="A stored patient, in place of files.")
    ] = None,
    group: Annotated[Group | None, typer.Option(help="Their diabetes.")] = None,
    body_mass_kg: Annotated[float | None, typer.Option()] = None,
    since: Annotated[
        datetime | None,
        typer.Option(
            "--from",
            formats=["%Y-%m-%d"],
            help="The first day. Default: after the last sensor day, else the check days.",
        ),
    ] = None,
    favour_rare: Annotated[
        bool, typer.Option("--favour-rare", help="Infer rare levels more often, as the paper does.")
    ] = False,
    weights: Annotated[Path | None, typer.Option(help="A file from `levels train`.")] = None,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Infer levels from meals, insulin, activity and sleep. They are no basis for a dose."""
    if files and group and not patient:
        record = _one_record(files, options)
        person = Person(group, body_mass_kg, DayGrid.from_readings(record.readings), record.events)
        network = Network.built_in()
    elif patient and not files:
        with open_clinic() as clinic:
            with clinic.database.reading() as db:
                own = stored_patient.load(db, patient)
            clinic.log("viewed", own.id)
            network, _ = stored.network_in_use(clinic)
        mass_kg = own.body_mass_kg if body_mass_kg is None else body_mass_kg
        person = stored.person(replace(own, group=group or own.group, body_mass_kg=mass_kg))
    else:
        raise InvalidSettingError(
            "Give files with --group none, type1, type2 or gestational; or give --patient."
        )
    network = Network.from_bytes(load(weights)) if weights else network
    dates = _dates(person, since)
    model = personal.LevelModel.fit(network, person, dates[0])
    days = model.infer(dates, favour_rare=favour_rare)
    if person.can_be_checked and dates[0] == person.check_dates[0]:
        check: personal.Check | None = model.check(person, favour_rare=favour_rare)
    else:
        check = personal.check(network, person, favour_rare=favour_rare)
    reminder = words.reminder(person, dates[-1])
    if as_json:
        accuracy = check and check.model.as_json() | {"too_weak_to_act_on": not check.is_useful}
        common.print_json(
            {
                "step_minutes": network.step_minutes,
                "check": accuracy,
                "reminder": reminder,
                "days": [_day_json(day, person) for day in days],
            }
        )
        return
    for line in filter(None, [words.NOT_MEASURED, words.verdict(check), reminder]):
        common.say(line)
    for day in days:
        shares = np.bincount(day.levels, minlength=len(NAMES)) / len(day.levels)
        common.say(
            f"{day.date}  "
            + ", ".join(
                f"{name.lower()} {share:.0%}" for name, share in zip(NAMES, shares, strict=True)
            )
        )
        for line in filter(None, [*words.notices(day, check), words.missing(person, day.date)]):
            common.say(f"  {line}")


@app.command()
def evaluate(
    folder: Annotated[Path, typer.Argument(help=_FOLDER_HELP)],
    ablations: Annotated[
        bool, typer.Option("--ablations", help="Also leave out layers and features.")
    ] = False,
    updates: Updates = NetworkSettings.updates,
    trials: Trials = 0,
    step_minutes: Step = STEP_MINUTES,
    as_json: common.JsonOption = False,
) -> None:
    """Train on each person's earlier days, and score their latest beside simpler models."""
    studies = read_studies(folder)
    from glucose_core.experiments.level_comparison import LevelComparison

    settings = _settings(
        [each for own in studies.values() for each in own], updates, trials, step_minutes
    )
    splits = {
        name: [training.Split.of(each, step_minutes) for each in own]
        for name, own in studies.items()
    }
    comparison, scores = LevelComparison(splits, settings), {}
    models = comparison.models() | (comparison.ablations() if ablations else {})
    with common.progress_bar("Comparing") as progress:
        for name, guess in models.items():
            scores[name] = comparison.scores(guess())
            progress(len(scores) / len(models))
    caveat = (
        "Group and study are confounded: everyone with type 1 is from t1d_uom, and no one else is."
    )
    if as_json:
        people = {name: len(own) for name, own in studies.items()}
        common.print_json(
            {"models": scores, "people": people, "settings": asdict(settings), "caveat": caveat}
        )
        return
    summary = {
        name: {
            "accuracy": own["accuracy"],
            "balanced": own["balanced_accuracy"],
            "per person": own["balanced_accuracy_per_person"],
        }
        | {study: each["balanced_accuracy"] for study, each in own["studies"].items()}
        for name, own in scores.items()
    }
    ours = scores["md3rnn"]
    confusion = pd.DataFrame(ours["confusion"], NAMES, NAMES).assign(
        precision=ours["precision"], recall=ours["recall"]
    )
    typer.echo(pd.DataFrame(summary).T.round(3).to_string())
    typer.echo(f"\nMd3RNN, with a row for each true level:\n{confusion.round(2).to_string()}")
    common.say(
        "Error types: "
        + ", ".join(f"{kind} {share:.0%}" for kind, share in ours["error_types"].items())
    )
    common.say(caveat)


def _settings(
    people: list[Person], updates: int, trials: int, step_minutes: int
) -> NetworkSettings:
    if not trials:
        return NetworkSettings(updates=updates)
    with common.progress_bar("Searching") as progress:
        return training.search(
            people, NetworkSettings(updates=updates), trials, step_minutes, progress
        )


def _one_record(files: list[Path], options: ReadOptions) -> Record:
    contents = [read_bytes(load(path), options, needs_readings=False) for path in files]
    records = [record for each in contents for record in each.records]
    if len({record.id for record in records if record.named}) > 1:
        raise InvalidSettingError("The files hold more than one patient. Give one patient's.")
    for warning in (warning for each in contents for warning in each.warnings):
        common.warn(warning)
    return Record.merge(records)


def _dates(person: Person, since: datetime | None) -> np.ndarray:
    if since:
        known = np.union1d(person.logged_dates, person.sensor_dates)
        if not len(dates := known[known >= np.datetime64(since.date())]):
            raise InvalidSettingError(
                f"Nothing is logged from {since.date()} on. Give an earlier --from."
            )
        return dates
    if len(person.sensor_dates) and len(
        later := person.logged_dates[person.logged_dates > person.sensor_dates[-1]]
    ):
        return later
    person.require_checkable()
    return person.check_dates


def _day_json(day: personal.InferredDay, person: Person) -> dict[str, Any]:
    return {
        "date": str(day.date),
        "levels": (day.levels + 1).tolist(),
        "probabilities": day.probabilities.round(4).tolist(),
        "notices": [
            {
                "level": each.level + 1,
                "start": clock(each.start_minute),
                "end": clock(each.stop_minute),
            }
            for each in day.notices
        ],
        "missing": person.missing(day.date),
    }
