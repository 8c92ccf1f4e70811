"""The words by which a heading, or a row's label, says what it holds."""

import re

from glucose_core.events import EventKind

GLUCOSE_WORDS = re.compile(
    r"gl[uiy][ckz]|sugar|zucker|глюк|血糖|グルコース|혈당|\b(bg|sg|sgv|gl|cgm|egv)\b"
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


def event_kind(words: str) -> EventKind | None:
    return next((kind for kind, own in _EVENTS.items() if re.fullmatch(own, words)), None)
