"""Made-up Nightscout items for 5 February 2025, with each app's totals worked out by hand."""

import json
from datetime import UTC, datetime, timedelta

from tests.importers.test_layouts import zipped

MIDNIGHT = datetime(2025, 2, 5)


def written(utc):
    return f"{utc.isoformat(timespec='milliseconds')}Z"


def at(clock):
    return datetime.fromisoformat(f"{MIDNIGHT:%Y-%m-%d}T{clock}")


def reading(utc, mg_dl, **fields):
    epoch_ms = int(utc.replace(tzinfo=UTC).timestamp() * 1000)
    return {"type": "sgv", "sgv": mg_dl, "date": epoch_ms, "dateString": written(utc)} | fields


def treatment(clock, label, **fields):
    return {"eventType": label, "created_at": written(at(clock))} | fields


def steps(**by_hour):
    return [{"time": f"{hour[1:]}:00", "value": value} for hour, value in by_hour.items()]


# 6 h at 0.5 and 18 h at 1 are 21 U a day.
SETTINGS = {
    "basal": steps(h00=0.5, h06=1),
    "carbratio": steps(h00=10),
    "sens": steps(h00=50),
    "target_low": steps(h00=100),
    "target_high": steps(h00=120, h08=110),
    "units": "mg/dl",
}


def profile(start="2025-01-01T00:00:00.000Z", timezone="Europe/London", app=None, **settings):
    store = {"Usual": SETTINGS | {"timezone": timezone} | settings}
    return {"defaultProfile": "Usual", "startDate": start, "enteredBy": app, "store": store}


def switch(clock, settings=SETTINGS, **fields):
    embedded = {"profileJson": json.dumps(settings)} if settings else {}
    return treatment(clock, "Profile Switch", **{"profile": "Usual"} | embedded | fields)


def loop_basal(clock, rate, minutes, **fields):
    loop = {"enteredBy": "loop://phone", "temp": "absolute", "automatic": True}
    return treatment(
        clock, "Temp Basal", rate=rate, absolute=rate, duration=minutes, **loop | fields
    )


def trio(clock, label, **fields):
    return treatment(clock, label, enteredBy="Trio", **fields)


def trio_carbs(clock, grams, own_id, **fields):
    return trio(
        clock, "Carb Correction", carbs=grams, id=own_id, **{"fat": 0, "protein": 0} | fields
    )


# The last three were sent late, all at once.
ENTRIES = [reading(MIDNIGHT + timedelta(minutes=5 * n), 100 + abs(n - 150)) for n in range(300)]
ENTRIES[100:103] = [each | {"dateString": written(at("09:00"))} for each in ENTRIES[100:103]]

LOOP = [
    loop_basal("02:00", 0.9, 30, amount=0.4),
    loop_basal("02:30", 0.4, 6, amount=0),
    loop_basal("10:00", 0, 60, reason="suspend"),
    # As Nocturne gives them, with fields that it has worked out.
    loop_basal("14:00", 2, 30, amount=1, insulin=1),
    treatment("08:00", "Correction Bolus", insulin=3, duration=2, rate=90, absolute=90),
    treatment("09:00", "Correction Bolus", insulin=0.2, duration=1, absolute=12, automatic=True),
    treatment("16:00", "Temporary Override", duration=60, rate=0, absolute=0),
    treatment("08:01", "Carb Correction", carbs=30),
    treatment("08:02", "BG Check", glucose=6, units="mmol", glucoseType="Finger"),
]
# Basal: 21 - (0.3 - 0.4) - 1 + (1 - 0.5).
LOOP_TOTALS = {"carbs_g": 30, "bolus_u": 3, "automatic_u": 0.2, "basal_u": 20.6, "total_u": 23.8}

TRIO = [
    trio("07:00", "Temp Basal", absolute=2, rate=2, duration=30),
    trio("07:15", "Note", notes="PumpSuspend"),
    trio("08:15", "Note", notes="PumpResume"),
    trio("09:00", "SMB", insulin=0.5),
    trio_carbs("12:00", 20, "lunch", fat=30, protein=25),
    *(trio_carbs(clock, 5, "spread") for clock in ("13:00", "13:30", "14:00")),
    trio_carbs("15:00", 15, "snack"),
    trio_carbs("18:10:07.250", 0, "cheese", fat=20),
    trio_carbs("19:10:07.250", 12, "spread once"),
    trio("12:01", "Bolus", insulin=2),
]
# Basal: 21 + (0.5 - 0.25) - 1.
TRIO_TOTALS = {"carbs_g": 35, "bolus_u": 2, "automatic_u": 0.5, "basal_u": 20.25, "total_u": 22.75}

ANDROID_APS = [
    switch("00:00", percentage=100, timeshift=0, duration=0),
    treatment("05:00", "Temp Basal", percent=100, rate=1, duration=120),
    treatment("08:00", "Temp Basal", percent=0, duration=30),
    treatment("09:00", "Temp Basal", percent=-100, duration=30),
    switch("12:00", percentage=150, duration=120, originalDuration=7_200_000),
    treatment("18:00", "Meal Bolus", carbs=60, insulin=5),
    treatment("18:40", "Carb Correction", carbs=-15),
    treatment("19:00", "Combo Bolus", enteredinsulin=4, splitNow=25, splitExt=75, duration=60),
    treatment("19:20", "Combo Bolus", enteredinsulin=0, splitNow=0, splitExt=100, duration=0),
]
# Basal: 21 + (0.5 + 1) - 0.5 + 1. Bolus: 5 + 1 + a third of 3.
ANDROID_APS_TOTALS = {
    "carbs_g": 45,
    "bolus_u": 7,
    "automatic_u": None,
    "basal_u": 23,
    "total_u": 30,
}

DAYS = {
    "Loop": (LOOP, LOOP_TOTALS),
    "Trio": (TRIO, TRIO_TOTALS),
    "AndroidAPS": (ANDROID_APS, ANDROID_APS_TOTALS),
}


def as_zip(treatments=(), profiles=(), entries=ENTRIES):
    parts = {"entries": entries, "treatments": treatments, "profile": profiles}
    return zipped(**{name: json.dumps(items[::-1]) for name, items in parts.items() if items})
