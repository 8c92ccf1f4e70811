"""What the monitor keeps. A write that changes a patient notes that change itself."""

from glucose_core.store.live import (
    alerts,
    conditions,
    devices,
    documents,
    events,
    heartbeat,
    kept_models,
    outages,
    outbox,
    profiles,
    readings,
    refreshing,
    sites,
    targets,
    workload,
)

__all__ = [
    "alerts",
    "conditions",
    "devices",
    "documents",
    "events",
    "heartbeat",
    "kept_models",
    "outages",
    "outbox",
    "profiles",
    "readings",
    "refreshing",
    "sites",
    "targets",
    "workload",
]
