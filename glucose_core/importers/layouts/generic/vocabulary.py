"""The words by which a heading, or a row's label, says what it holds."""

import re

from glucose_core.importers.numbers import plain, unit_in
from glucose_core.record.events import EventKind

_GLUCOSE_WORDS = re.compile(
    r"gl[uiy][ckz]|sugar|zucker|глюк|血糖|グルコース|혈당|\b(bg|sg|sgv|gl|cgm|egv)\b"
)
_NOT_SENSOR = re.compile(
    r"scan|calib|strip|finger|meter|target|rate|trend|keto|alert|carb|isig|predict|forecast|delta|"
    r"insulin|bolus|basal"
)
_EVENTS = {
    EventKind.CARBS: r"carb(s|ohydrates?)?( input)?( g| grams)?",
    EventKind.INSULIN: r"(insulin|bolus)( u| units| dose)?",
    EventKind.LONG_INSULIN: r"long (acting )?insulin( u| units)?",
    EventKind.CARB_PORTIONS: r"carb portions",
    EventKind.BASAL_RATE: r"basal rate( u h)?",
    EventKind.AUTO_BOLUS: r"auto bolus u",
    EventKind.BASAL_MINUTES: r"basal minutes min",
    EventKind.BASAL_DOSE: r"basal dose u",
    EventKind.BASAL_PERCENT: r"basal percent",
    EventKind.DEVICE_TOTAL: r"(device total|tdd|total daily (insulin|dose|insulin dose))( u)?",
    EventKind.DEVICE_BASAL: r"(device|total daily) basal( u)?",
    EventKind.DEVICE_BOLUS: r"(device|total daily) bolus( u)?",
    EventKind.SUSPENSION: r"suspension min",
    EventKind.NOTE: r"notes?|comments?",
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
_INSULIN_OR_FOOD = re.compile(r"insulin|bolus|basal|carb|\bcho\b|kohlenh|glucid|meal|food|dietary")
_NO_AMOUNT_TAKEN = re.compile(
    r"ratio\b|sensitiv|on ?board|\b[ic]ob\b|active|target|type|kind|\bname|brand$|\bid\b|time|"
    r"date|\bts\b|duration|estimat|recommend|select|request|program|factor|percent|status|source|"
    r"absor|\btag\b|number|glucose|\bbg\b|method|setting|non ?insulin"
)
# A total may count a dose again, and insulin into a vein or a portion of food is another thing.
_NEEDS_MORE_TO_READ = re.compile(
    r"daily|\btdd\b|total(?! ?bolus)|\bi ?v\b|exchange|portion|serving"
)
# In order. A bare "basal" is none of them: it may be a rate, an amount or an injection.
_LONG_HEADINGS = (
    (r"basal.*(rate|\bi?u h(r|our)?\b|per hour)", EventKind.BASAL_RATE),
    (r"basal.*inject|(long|slow|intermediate) ?acting", EventKind.LONG_INSULIN),
    (r"basal", None),
    (r"micro ?bolus", EventKind.BASAL_DOSE),
    (r"auto.*(bolus|correction)", EventKind.AUTO_BOLUS),
    (r"bolus|insulin", EventKind.INSULIN),
    (r"^(meal |total )?(carb|cho\b|kohlenh)", EventKind.CARBS),
)


def words_of(text: str) -> str:
    return re.sub(r"[\W_]+", " ", plain(text)).strip()


def names_glucose(text: str) -> bool:
    return bool(_GLUCOSE_WORDS.search(words_of(text)) or unit_in(text))


def names_sensor(text: str) -> bool:
    """Whether the text names sensor glucose, and not a target, a forecast or a meter's."""
    words = words_of(text)
    return names_glucose(text) and not _NOT_SENSOR.search(words) and not event_kind(words)


def event_kind(words: str) -> EventKind | None:
    known = next((kind for kind, own in _EVENTS.items() if re.fullmatch(own, words)), None)
    if known or not looks_like_insulin_or_food(words) or _NEEDS_MORE_TO_READ.search(words):
        return known
    return next((kind for pattern, kind in _LONG_HEADINGS if re.search(pattern, words)), None)


def looks_like_insulin_or_food(text: str) -> bool:
    """Whether the text names an amount of insulin or food, and not a setting or a label."""
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return bool(_INSULIN_OR_FOOD.search(words)) and not _NO_AMOUNT_TAKEN.search(words)
