"""The schema. A change here needs a migration, and a test holds the two equal.

A `day` counts days since 1970 on the patient's wall clock. An `at` is UTC. Judgements are only
ever added, and the latest applies, so two people saving at once lose nothing.
"""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(naming_convention={"ix": "ix_%(table_name)s_%(column_0_N_name)s"})
_HAS_OWN_ID = sa.text("own_id IS NOT NULL")


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _owner(name: str, table: str, **options: Any) -> sa.Column[int]:
    options = {"nullable": False, "index": not options.get("primary_key")} | options
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), **options)


def _signed(name: str, *columns: Any) -> sa.Table:
    """Define a table with a row for each thing that someone did, with who and when."""
    key = sa.Column("id", sa.Integer, primary_key=True)
    signature = _required("author", sa.Text), _required("at", sa.DateTime)
    return sa.Table(name, metadata, key, *columns, *signature, sqlite_autoincrement=True)


def _made_on_readings() -> list[sa.Column[Any]]:
    """The columns for the imports that were on the screen, and for why a row has lapsed."""
    return [sa.Column("sources", sa.JSON(none_as_null=True)), sa.Column("lapsed", sa.Text)]


patients = sa.Table(
    "patients",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    _required("preset", sa.Text),
    # Set by a clinician, in place of the preset's.
    sa.Column("own_targets", sa.JSON(none_as_null=True)),
    # Rises with every change, so that a screen knows when to load the patient again.
    _required("revision", sa.Integer),
    # Rises with every change that could alter a report, which a mark or a signature does not.
    sa.Column("report_revision", sa.Integer, nullable=False, server_default="0"),
    # Rises only with what a person changes, and not with a device's readings.
    sa.Column("decisions", sa.Integer, nullable=False, server_default="0"),
    sa.Column("last_day", sa.Integer),
    sa.Column("diabetes", sa.Text),
    sa.Column("body_mass_kg", sa.Double),
    sa.Column("needs_upgrade", sa.Boolean),
    # Set on a row that is no patient, and only holds an undone import, or a large one as it comes.
    sa.Column("staging_since", sa.DateTime),
    # `name` above is the patient's id. These columns say who the person is.
    sa.Column("full_name", sa.Text),
    sa.Column("birth_date", sa.Date),
    sa.Column("record_number", sa.Text),
    sa.Column("tags", sa.JSON(none_as_null=True)),
    # What other systems know them by. It is made at the first FHIR export, and never changes.
    sa.Column("uuid", sa.Text),
    sqlite_autoincrement=True,
)

# Ids from before a rename or a merge, which still lead to their patient.
former_ids = sa.Table(
    "former_ids",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    _owner("patient_id", "patients"),
)

# The secret is kept only as a hash. `sending` lasts from a fresh reading until an alert of silence,
# and `unchecked` until the model has seen that reading.
devices = _signed(
    "devices",
    _owner("patient_id", "patients"),
    sa.Column("secret_hash", sa.Text, nullable=False, unique=True),
    sa.Column("timezone", sa.Text),
    *(_required(name, sa.Boolean) for name in ("revoked", "sending", "unchecked")),
    sa.Column("latest_utc", sa.DateTime),
    sa.Column("latest_wall", sa.DateTime),
    # From the uploader's own profile. `timezone` is a user's, and prevails.
    sa.Column("stated_timezone", sa.Text),
    # What keeps its readings from arriving, as `monitor/trouble.py` follows it.
    sa.Column("problem", sa.Text),
    sa.Column("problem_topic", sa.Text),
    sa.Column("problem_since", sa.DateTime),
    sa.Column("problem_count", sa.Integer),
    # The latest item that could not be used, and why.
    sa.Column("left_out", sa.Text),
    # Each zone that its profiles have stated, with the time from which it held, oldest first.
    sa.Column("stated_zones", sa.JSON(none_as_null=True)),
    # A phone's treatments from before this time were read by an earlier release.
    sa.Column("mend_before_ms", sa.BigInteger),
)

# A device whose data is fetched. `unread_from` is where a stretch begins that must still be read.
sources = sa.Table(
    "sources",
    metadata,
    _owner("device_id", "devices", primary_key=True),
    *(_required(name, sa.Text) for name in ("kind", "url", "sealed_token")),
    _required("public_only", sa.Boolean),
    _required("history_from", sa.DateTime),
    sa.Column("unread_from", sa.DateTime),
    *(_required(name, sa.DateTime) for name in ("read_at", "retry_at", "history_due")),
    _required("failures", sa.Integer),
    # The token is not known to be read-only.
    sa.Column("rights_unknown", sa.Boolean),
)

imports = _signed(
    "imports",
    _owner("patient_id", "patients"),
    _required("file_name", sa.Text),
    _required("readings_added", sa.Integer),
    _required("events_added", sa.Integer),
    sa.Column("device_id", sa.Integer, index=True),
    # The sensor's make or model, where the file says. Commas part several.
    sa.Column("sensor", sa.Text),
    # What the file gave the patient besides readings and events, so that it can be taken back.
    sa.Column("brought", sa.JSON(none_as_null=True)),
)

# An import keeps all that its file held, overlap included, so that undoing another loses nothing.
reading_days = sa.Table(
    "reading_days",
    metadata,
    _owner("import_id", "imports", primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    _required("packed", sa.LargeBinary),
    sa.Column("checksum", sa.BigInteger, index=True),
    # Each reading's offset from UTC, where any is known.
    sa.Column("offsets", sa.LargeBinary),
)

# Readings that only check the sensor's, packed in the same way. `kind` is a field of `CrossChecks`.
check_days = sa.Table(
    "check_days",
    metadata,
    _owner("import_id", "imports", primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    _required("packed", sa.LargeBinary),
    _required("checksum", sa.BigInteger),
    sa.Column("offsets", sa.LargeBinary),
)

IS_A_SETTING = sa.text(
    "kind IN ('basal_schedule', 'carb_ratios', 'correction_factors', 'glucose_targets')"
)
events = sa.Table(
    "events",
    metadata,
    _owner("import_id", "imports"),
    _required("time", sa.DateTime),
    _required("kind", sa.Text),
    sa.Column("amount", sa.Double),
    # An uploader's id for it, by which it is edited or deleted.
    sa.Column("own_id", sa.Text),
    sa.Column("words", sa.Text),
    # The instant, where it is known, and whether a device stated the offset that gave `time`.
    sa.Column("utc", sa.DateTime),
    sa.Column("offset_is_stated", sa.Boolean),
    sa.Index(None, "import_id", "time"),
    sa.Index(None, "import_id", "own_id", sqlite_where=_HAS_OWN_ID, postgresql_where=_HAS_OWN_ID),
    sa.Index(
        "ix_events_settings", "import_id", sqlite_where=IS_A_SETTING, postgresql_where=IS_A_SETTING
    ),
)

# Treatments as their uploader wrote them, which it reads back and patches. `label` is the type.
documents = sa.Table(
    "documents",
    metadata,
    _owner("import_id", "imports", primary_key=True),
    sa.Column("own_id", sa.Text, primary_key=True),
    _required("epoch_ms", sa.BigInteger),
    *(_required(name, sa.Text) for name in ("label", "body")),
    sa.Index(None, "import_id", "epoch_ms"),
)

# A device's profiles and switches of profile, from which its settings and zones are worked out.
device_profiles = sa.Table(
    "device_profiles",
    metadata,
    _owner("import_id", "imports", primary_key=True),
    sa.Column("own_id", sa.Text, primary_key=True),
    sa.Column("since", sa.DateTime),
    _required("is_switch", sa.Boolean),
    _required("body", sa.Text),
)

# With no days, the baseline rolls forward.
baselines = _signed("baselines", _owner("patient_id", "patients"), sa.Column("days", sa.JSON))

# With no day, the patient as a whole was reviewed. With no verdict, the day's mark was cleared.
reviews = _signed(
    "reviews",
    _owner("patient_id", "patients"),
    sa.Column("day", sa.Integer),
    sa.Column("verdict", sa.Text),
    _required("note", sa.Text),
    sa.Column("seen", sa.JSON),
    # The day on which the patient returns to the list.
    sa.Column("look_again", sa.Date),
    *_made_on_readings(),
)

# `report` is the whole report as it was signed. An amendment is a further row.
# `revision` is the patient's `report_revision` on the screen that was signed.
signed_reviews = _signed(
    "signed_reviews",
    _owner("patient_id", "patients"),
    sa.Column("amends_id", sa.Integer),
    _required("revision", sa.Integer),
    _required("report", sa.JSON),
    *_made_on_readings(),
)

treatment_changes = _signed(
    "treatment_changes",
    _owner("patient_id", "patients"),
    _required("day", sa.Integer),
    _required("note", sa.Text),
    _required("withdrawn", sa.Boolean),
    # For a line of the regimen: `note` is then the dose, and `until` any last day.
    sa.Column("medicine", sa.Text),
    sa.Column("until", sa.Date),
)

# `readings` are the ones that were on the screen. No others in the span are set aside.
set_asides = _signed(
    "set_asides",
    _owner("patient_id", "patients"),
    _required("start", sa.DateTime),
    _required("stop", sa.DateTime),
    _required("restored", sa.Boolean),
    sa.Column("readings", sa.JSON(none_as_null=True)),
)

# A patient's threshold for one model or, with neither, the clinic's false-alarm rate. No value
# means the default.
thresholds = _signed(
    "thresholds",
    _owner("patient_id", "patients", nullable=True),
    sa.Column("model", sa.Text),
    sa.Column("value", sa.Double),
)

# Shared layers for sensor-free levels, trained on this clinic. None means the built-in ones.
level_networks = _signed("level_networks", sa.Column("packed", sa.LargeBinary))

# The audit trail. It goes by the id at the time, since it outlives the patient. Triggers refuse
# any change to an entry, except the erasure of a deleted patient's ids.
access_log = _signed(
    "access_log",
    _required("action", sa.Text),
    sa.Column("patient", sa.Text, index=True),
    sa.Column("detail", sa.Text),
    sa.Column("other_patient", sa.Text),
)
sa.Index(None, access_log.c.at)

# Entries that came in an exported zip. They belong to the record, and leave with that import.
restored_log = _signed(
    "restored_log",
    _owner("patient_id", "patients"),
    _required("action", sa.Text),
    sa.Column("detail", sa.Text),
)

# `changes` are what the undoing did to the patient's other rows, as `row_changes.py` notes them.
undone_imports = _signed(
    "undone_imports",
    _owner("patient_id", "patients"),
    _owner("import_id", "imports", index=False, unique=True),
    sa.Column("device_id", sa.Integer),
    _required("changes", sa.JSON),
)

# `key` is a hash of what the identity provider said, which tells one sign-in from the next.
sign_ins = sa.Table(
    "sign_ins",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    _required("email", sa.Text),
    *(_required(name, sa.DateTime) for name in ("started", "last_active")),
    sa.Column("ended", sa.DateTime, index=True),
    sa.Column("refusal", sa.Text),
)

# When each kind of trouble last held, which tells a new event from one that goes on.
conditions = sa.Table(
    "conditions",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    _required("until", sa.DateTime),
    sa.Column("since", sa.DateTime),
    sa.Column("prolonged", sa.Boolean),
    # The device that raised its latest alert.
    sa.Column("device_id", sa.Integer),
)

alerts = _signed(
    "alerts",
    _owner("patient_id", "patients"),
    _required("kind", sa.Text),
    _required("words", sa.JSON),
    _required("day", sa.Integer),
    sa.Column("acknowledged_by", sa.Text),
    sa.Column("acknowledged_at", sa.DateTime, index=True),
    # The device whose readings or trouble raised it.
    sa.Column("device_id", sa.Integer),
    # "removed" where it was closed because that device's readings were undone.
    sa.Column("lapsed", sa.Text),
)

# A very low alert's row is due again after it was delivered, for each of its reminders.
deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _owner("alert_id", "alerts"),
    _required("target", sa.Text),
    _required("attempts", sa.Integer),
    sa.Column("next_try", sa.DateTime, index=True),
    sa.Column("delivered_at", sa.DateTime),
    sa.Column("times_sent", sa.Integer, nullable=False, server_default="0"),
    sa.Column("failure", sa.Text),
)

# Where the monitor sends alerts, and how the latest message there fared.
alert_targets = sa.Table(
    "alert_targets",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    _required("test_wanted", sa.Boolean),
    sa.Column("tried_at", sa.DateTime),
    sa.Column("failure", sa.Text),
)

heartbeat = sa.Table("heartbeat", metadata, _required("at", sa.DateTime))

# Runs of days whose readings have changed since `derived.catch_up` last saw them.
stale_days = sa.Table(
    "stale_days",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _owner("patient_id", "patients"),
    _required("day", sa.Integer),
    sa.Column("last_day", sa.Integer),
)

# The tables from here on hold results that can be worked out again. `models` gives the revision of
# the patient that each model's scores were made from.
models = sa.Table(
    "models",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    sa.Column("model", sa.Text, primary_key=True),
    *(_required(name, sa.Integer) for name in ("revision", "version")),
)

kept_models = sa.Table(
    "kept_models",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    _required("fitted_for", sa.Date),
    *(_required(name, sa.Integer) for name in ("decisions", "version")),
    sa.Column("model", sa.LargeBinary),
    sa.Column("threshold", sa.Double),
)

days = sa.Table(
    "days",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    _required("readings", sa.Integer),
    *(_required(name, sa.Boolean) for name in ("usable", "prolonged")),
    sqlite_with_rowid=False,
)

# `basis` is a checksum of the days that the score's model learned from.
day_scores = sa.Table(
    "day_scores",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    sa.Column("model", sa.Text, primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    _required("score", sa.Double),
    _required("basis", sa.BigInteger),
    sqlite_with_rowid=False,
)

# A row of the patient list. It holds while its patient is at the revision that it was made from.
digests = sa.Table(
    "digests",
    metadata,
    _owner("patient_id", "patients", primary_key=True),
    sa.Column("model", sa.Text, primary_key=True),
    sa.Column("days", sa.Integer, primary_key=True),
    sa.Column("to_latest", sa.Boolean, primary_key=True),
    *(_required(name, sa.Integer) for name in ("period_end", "revision", "version")),
    # The list is put in order by `standing`, and only the rows that it shows need `body`.
    *(_required(name, sa.Text) for name in ("standing", "body")),
    sa.Index(None, "days", "model"),
)
