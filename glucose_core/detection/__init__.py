"""Learning a usual day, and judging other days against it."""
