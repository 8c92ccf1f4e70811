"""What the monitor still does while the database fails: say so, and alert of very lows."""
