"""Fills a database with release 94a41d8's own code, and records what that release said of it.

From a checkout of that commit: PYTHONPATH=. python PATH/TO/fill_94a41d8.py FOLDER, which writes
FOLDER/94a41d8.zip. Every patient is made up.
"""

import json
import sys
import tempfile
import zipfile
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import count
from pathlib import Path

import numpy as np
from glucose_core.identity import Identity

from glucose_core import Readings, Unit
from glucose_core.levels.person import Group
from glucose_core.report import signing
from glucose_core.report.contents import Report
from glucose_core.report.plain_text import summary_text
from glucose_core.review.marks import Verdict
from glucose_core.store import archive, backups, identities, imports, judgements, reassigning
from glucose_core.store.clinic import Clinic
from glucose_core.store.database import Database
from tests.builders import evenly, with_event
from tests.monitor.helpers import Monitor, ending_at
from tests.store.helpers import listing, put, review_of

TODAY = date(2025, 3, 31)
folder, minutes = Path(tempfile.mkdtemp()), count()
database = Database.open(f"sqlite:///{folder}/clinic.db")
clinic = Clinic(
    database, "first user", lambda: datetime(2025, 3, 31, 8) + timedelta(minutes=next(minutes))
)
flat = evenly(120.0 + np.arange(30 * 96) % 7, 15, "2025-03-01")

# Signed and amended, with a prolonged low in the period and another before it.
sick = with_event(with_event(flat, "2025-03-05T02:00", 180, 40), "2025-03-25T02:00", 90, 45)
for day in range(17, 31):
    sick = with_event(
        with_event(sick, f"2025-03-{day}T15:00", 75, 62), f"2025-03-{day}T06:00", 480, 200
    )
put(clinic, sick, "signed")
identities.describe(clinic, "signed", Identity("Test Patient", date(1980, 2, 3)), Group.TYPE_1)
judgements.review_day(clinic, "signed", date(2025, 3, 25), Verdict.REAL_EVENT, "Late exercise.")
judgements.note_treatment(clinic, "signed", date(2025, 3, 17), "New insulin.")
judgements.set_aside(clinic, "signed", datetime(2025, 3, 20, 22), datetime(2025, 3, 21))
shown = review_of(clinic, "signed")
first = signing.sign(clinic, shown, Report.of(shown, Unit.MG_DL, TODAY), "Lows.", "First plan.")
signing.amend(replace(clinic, user="second user"), "signed", first, "Lows.", "Amended plan.")

# A half-uploaded day is set aside, and that evening's low arrives afterwards.
late = with_event(flat[-7 * 96 :], "2025-03-30T19:00", 180, 40)
put(clinic, late[:-48], "late")
judgements.set_aside(clinic, "late", datetime(2025, 3, 30), datetime(2025, 3, 31))
put(clinic, late, "late")

# The wrong file is signed and undone, and the right one has a low at the same time.
wrong = put(clinic, with_event(flat[-7 * 96 :], "2025-03-30T18:00", 300, 40), "wrong").import_id
shown = review_of(clinic, "wrong")
signing.sign(clinic, shown, Report.of(shown, Unit.MG_DL, TODAY), "Lows.", "")
imports.undo(clinic, "wrong", wrong)
put(clinic, late, "wrong")

# A reviewed record, with a day set aside, joins one that has a low on that day.
put(clinic, sick[-3 * 96 : -48], "reviewed")
put(clinic, Readings.join([sick[-7 * 96 : -3 * 96], late[-48:]]), "merged")
judgements.set_aside(clinic, "reviewed", datetime(2025, 3, 30), datetime(2025, 3, 31))
judgements.mark_reviewed(clinic, review_of(clinic, "reviewed"))
reassigning.merge(clinic, "reviewed", "merged")

monitor = Monitor(clinic)
monitor.send(ending_at(monitor.now, [110] * 72 + [42] * 6))

said = {
    "reasons": {row.name: row.reasons(TODAY) for row in listing(clinic, today=TODAY)},
    "signed": [summary_text(each.report) for each in signing.listing(clinic, "signed")],
}
with zipfile.ZipFile(Path(sys.argv[1]) / "94a41d8.zip", "w", zipfile.ZIP_LZMA) as packed:
    packed.writestr("export.zip", archive.export(clinic, "signed"))
    backups.back_up(f"sqlite:///{folder}/clinic.db", folder / "copy.db")
    packed.write(folder / "copy.db", "clinic.db")
    packed.writestr("said.json", json.dumps(said))
