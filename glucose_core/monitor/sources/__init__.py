"""Fetching patients' data from where it already is."""
