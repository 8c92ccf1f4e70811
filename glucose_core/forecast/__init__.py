"""The next finger-stick, from a diary (Zainuddin, Pauline and Ardil). See docs/forecast.md."""
