"""A patient's therapy, from their logs. It describes what was taken, and never suggests a dose."""
