"""The types that make up a patient's record: readings, events, days, periods and units."""
