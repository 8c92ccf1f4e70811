"""Live monitoring. docs/monitor.md describes it."""
