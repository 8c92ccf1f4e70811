"""Live data and alerts. docs/live-data.md and docs/monitor.md describe them."""
