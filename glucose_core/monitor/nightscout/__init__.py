"""Nightscout's API, as uploaders use it, and the reading of its items."""
