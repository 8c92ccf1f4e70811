"""Getting alerts to people. An alert arrives at least once."""
