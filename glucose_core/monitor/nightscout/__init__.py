"""Nightscout: what its items mean, and its API as uploaders use it."""
