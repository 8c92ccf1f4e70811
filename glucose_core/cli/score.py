"""`glucoday score`."""

from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from glucose_core.cli import common
from glucose_core.cli.reading import reads_files
from glucose_core.detection import calibration
from glucose_core.detection.assessment import DayAssessment, assess, without_a_baseline
from glucose_core.detection.baseline_words import of_days, thinness
from glucose_core.detection.classic.symbols import SymbolKind, SymbolSet
from glucose_core.detection.detector import (
    MIN_BASELINE_DAYS,
    ModelName,
    default_baseline,
    fit_detector,
    too_few_days,
)
from glucose_core.detection.schedule import REACH_DAYS, Schedule
from glucose_core.detection.scoring import Scoring
from glucose_core.detection.staleness import check_baseline
from glucose_core.errors import InvalidSettingError, TooFewDaysError
from glucose_core.importers import ReadOptions, Record, read_file
from glucose_core.metrics.safety import SafetyMark, safety_marks
from glucose_core.record.days import MINUTES_PER_DAY, DayGrid
from glucose_core.record.units import Unit
from glucose_core.wording import count, short_date

_CLASSIC = "Classic model"


@reads_files
def score(
    file: common.FileArgument,
    baseline: Annotated[
        Path | None, typer.Option(help="The days to learn from. Default: the first 30 usable.")
    ] = None,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Judge each week by the 30 usable days before it.")
    ] = False,
    model: Annotated[ModelName, typer.Option(help="The detector.")] = ModelName.PERSONAL,
    false_alarm_rate: Annotated[
        float, typer.Option(help="The share of usual days that may be flagged.")
    ] = calibration.DEFAULT_FALSE_ALARM_RATE,
    anomalous: Annotated[
        Path | None, typer.Option(help="Days known to be anomalous: the threshold goes mid-gap.")
    ] = None,
    symbols: Annotated[
        SymbolKind, typer.Option(help="What is binned.", rich_help_panel=_CLASSIC)
    ] = SymbolSet.kind,
    step_minutes: Annotated[
        int, typer.Option(help="The time between symbols.", rich_help_panel=_CLASSIC)
    ] = SymbolSet.step_minutes,
    window_minutes: Annotated[
        int, typer.Option(help="The window of a range.", rich_help_panel=_CLASSIC)
    ] = SymbolSet.window_minutes,
    *,
    options: ReadOptions,
    as_json: common.JsonOption = False,
) -> None:
    """Score each day against the patient's usual one. A lower score is more unusual."""
    if rolling and (baseline or anomalous):
        raise InvalidSettingError(
            "--rolling sets its own baselines and thresholds. Leave out --baseline and --anomalous."
        )
    calibration.require_rate(false_alarm_rate)
    symbol_set = SymbolSet(symbols, step_minutes, window_minutes)
    records = _records(file, options)
    baselines = _records(baseline, options) if baseline else None
    examples = _records(anomalous, options) if anomalous else None

    def judge(record: Record) -> dict[str, Any]:
        days = DayGrid.from_readings(record.readings)
        if not baselines and days.usable.sum() < MIN_BASELINE_DAYS:
            return _unscored(record, days, model)
        if rolling:
            schedule = Schedule(days.dates[days.usable])
            return _rolling(
                record,
                Scoring(days, schedule, model, false_alarm_rate, None, record.events, symbol_set),
            )
        known = _days_of(record, records, baselines) if baselines else default_baseline(days)
        detector = fit_detector(known, model, symbols=symbol_set)
        calibrated = detector.calibrate(false_alarm_rate)
        threshold, notes = calibrated.threshold, [calibrated.sentence()]
        if examples:
            threshold = detector.threshold(anomalous=_days_of(record, records, examples))
            notes = ["The threshold is mid-gap between the baseline and the anomalous examples."]
        notes += [_fixed_baseline(detector.baseline, baseline), *thinness(len(detector.baseline))]
        if stale := check_baseline(detector, days):
            notes.append(
                f"{stale.reason} If that is the new usual, use --rolling, or give the days from "
                f"{stale.newer.dates[0]} on as --baseline."
            )
        return {
            "id": record.id,
            "model": model,
            "threshold": threshold,
            "extrapolated": calibrated.extrapolated and not examples,
            "baseline": "file" if baseline else "first",
            "baseline_days": len(detector.baseline),
            "baseline_stale": stale is not None,
            "notes": notes,
            "days": _days(record, assess(detector, days, threshold, record.events)),
        }

    patients, refused = [], []
    for record in records:
        try:
            patients.append(judge(record))
        except TooFewDaysError as error:
            refused.append(f"{record.id}: {error}" if record.named else str(error))
            patients.append({"id": record.id, "threshold": None, "days": [], "error": str(error)})
    if len(refused) == len(records):
        raise TooFewDaysError(refused[0])
    for refusal in refused:
        common.warn(refusal)
    if as_json:
        for patient in patients:
            if patient.get("extrapolated"):
                common.warn(f"{patient['id']}: {patient['notes'][0]}")
        common.print_json({"patients": patients})
    else:
        for patient in patients:
            _print(patient)


def _fixed_baseline(days: DayGrid, file: Path | None) -> str:
    first, last = map(short_date, days.dates[[0, -1]].tolist())
    if file:
        return f"The baseline is the {len(days)} usable days of {file.name}, {first} to {last}."
    note = f"The baseline is the first {len(days)} usable days, {first} to {last}."
    if len(days) <= calibration.FIRM_BASELINE_DAYS:
        return note
    return f"{note} `review` and --rolling use a rolling baseline, so they can flag other days."


def _unscored(record: Record, days: DayGrid, model: ModelName) -> dict[str, Any]:
    """Describe a patient with too few days to learn from: only states and safety limits."""
    why = too_few_days(int(days.usable.sum()))
    common.warn(f"{record.id}: {why}")
    return {
        "id": record.id,
        "model": model,
        "threshold": None,
        "extrapolated": False,
        "baseline": None,
        "baseline_days": 0,
        "baseline_stale": False,
        "notes": [],
        "error": why,
        "days": _days(record, without_a_baseline(days, record.events)),
    }


def _rolling(record: Record, scoring: Scoring) -> dict[str, Any]:
    """Score by rolling baselines. The threshold given for the patient is the latest week's."""
    days = scoring.assess(scoring.grid.dates.tolist())
    scored = [day.date for day in days if day.score is not None]
    if not scored or (calibrated := scoring.calibration_for(scored[-1])) is None:
        raise TooFewDaysError(
            f"No {MIN_BASELINE_DAYS} usable days lie within {REACH_DAYS} days of each other. "
            "Leave out --rolling."
        )
    return {
        "id": record.id,
        "model": scoring.model,
        "threshold": calibrated.threshold,
        "extrapolated": calibrated.extrapolated,
        "baseline": "rolling",
        "baseline_days": calibrated.held_out_days,
        "baseline_stale": False,
        "notes": [calibrated.sentence(), *of_days(scoring.schedule, scored)],
        "days": _days(record, days),
    }


def _days(record: Record, days: list[DayAssessment]) -> list[dict[str, Any]]:
    marks = safety_marks(record.readings)
    return [_day(day, marks.get(day.date, []), record.unit) for day in days]


def _records(path: Path, options: ReadOptions) -> tuple[Record, ...]:
    contents = read_file(path, options)
    for warning in contents.warnings:
        common.warn(f"{path.name}: {warning}")
    return contents.records


def _days_of(record: Record, peers: tuple[Record, ...], others: tuple[Record, ...]) -> DayGrid:
    """Find the same patient's days in another file. One that names no one fits a lone patient."""
    for other in others:
        lone = len(peers) == len(others) == 1 and not (record.named and other.named)
        if lone or other.id == record.id:
            return DayGrid.from_readings(other.readings)
    raise TooFewDaysError(
        f"The other file has no patient '{record.id}'. Use the same id in both files."
    )


def _day(day: DayAssessment, marks: list[SafetyMark], unit: Unit) -> dict[str, Any]:
    return {
        "date": day.date.isoformat(),
        "score": day.score,
        "flagged": day.flagged,
        "threshold": day.threshold,
        "in_baseline": day.in_baseline,
        "coverage": round(day.coverage, 3),
        "slot_minutes": MINUTES_PER_DAY // len(day.states) if day.states else None,
        "states": [None if state is None else state.name.lower() for state in day.states],
        "state_certainties": [round(each, 2) for each in day.state_certainties],
        "states_logged": day.states_logged,
        "states_from_prior": day.states_from_prior,
        "reasons": day.reasons(unit),
        "findings": [
            {
                "pattern": finding.pattern,
                "sensor_fault": finding.pattern.is_sensor_fault,
                "start": _moment(day, finding.start_minute),
                "end": _moment(day, finding.end_minute),
            }
            for finding in day.findings
        ],
        "safety": [mark.sentence(unit) for mark in marks],
    }


def _moment(day: DayAssessment, minute: int) -> str:
    return (datetime.combine(day.date, time()) + timedelta(minutes=minute)).isoformat()


def _print(patient: dict[str, Any]) -> None:
    if not (days := patient["days"]):
        return
    if patient["threshold"] is None:
        common.say(f"{patient['id']}: {count(len(days), 'day')}, not scored")
    else:
        common.say(
            f"{patient['id']}: {sum(day['flagged'] for day in days)} of {len(days)} days unusual "
            f"({patient['model']} model, {patient['baseline_days']} baseline days, threshold "
            f"{patient['threshold']:.1f})"
        )
    for note in patient["notes"]:
        common.say(note)
    for day in days:
        value = "-" if day["score"] is None else f"{day['score']:.1f}"
        mark = "UNUSUAL" if day["flagged"] else "baseline" if day["in_baseline"] else ""
        common.say(f"  {day['date']} {value:>7}  {mark:<8}  {' '.join(day['reasons'])}".rstrip())
        for sentence in day["safety"]:
            common.say(f"{'':<22}LIMIT     {sentence}")
