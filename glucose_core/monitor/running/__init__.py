"""Keeping the monitor running, and showing outsiders whether it is."""
