"""Storing what a device sent, or what was fetched for it."""
