"""The words by which a heading, or a row's label, says what it holds."""

import re

from glucose_core.events import EventKind
from glucose_core.importers.numbers import plain, unit_in

_GLUCOSE_WORDS = re.compile(
    r"gl[uiy][ckz]|sugar|zucker|глюк|血糖|グルコース|혈당|\b(bg|sg|sgv|gl|cgm|egv)\b"
)
_NOT_SENSOR = re.compile(
    r"scan|calib|strip|finger|meter|target|rate|trend|keto|alert|carb|isig|predict|forecast|delta"
)
_EVENTS = {
    EventKind.CARBS: r"carb(s|ohydrates?)?( input)?( g| grams)?",
    EventKind.INSULIN: r"(insulin|bolus)( u| units| dose)?",
    EventKind.LONG_INSULIN: r"long (acting )?insulin( u| units)?",
    EventKind.CARB_PORTIONS: r"carb portions",
    EventKind.BASAL_RATE: r"basal rate( u h)?",
    EventKind.EXERCISE: r"exercise (min|minutes)",
    EventKind.ACTIVITY: r"activity met min(utes)?",
    EventKind.SLEEP: r"sleep min(utes)?",
    EventKind.SLEEP_QUALITY: r"sleep (quality of 100|score)",
    EventKind.ORAL_DRUG: r"oral drug doses",
    EventKind.PULSE: r"(pulse|heart rate|hr)( bpm)?",
    EventKind.SYSTOLIC: r"(systolic|sys|sbp)( bp| pressure)?( mm ?hg)?",
    **{
        kind: kind.column.replace("_", " ")
        for kind in EventKind
        if kind.is_finger_stick or kind in (EventKind.EXERTION, EventKind.STRESS)
    },
    EventKind.DIASTOLIC: r"(diastolic|dia|dbp)( bp| pressure)?( mm ?hg)?",
}


def words_of(text: str) -> str:
    return re.sub(r"[\W_]+", " ", plain(text)).strip()


def names_glucose(text: str) -> bool:
    return bool(_GLUCOSE_WORDS.search(words_of(text)) or unit_in(text))


def names_sensor(text: str) -> bool:
    """Glucose, and not a target, a forecast or a meter's."""
    words = words_of(text)
    return names_glucose(text) and not _NOT_SENSOR.search(words) and not event_kind(words)


def event_kind(words: str) -> EventKind | None:
    return next((kind for kind, own in _EVENTS.items() if re.fullmatch(own, words)), None)
