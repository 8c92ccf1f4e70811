"""The simulated clinic that a visit opens on: its patients, and the database that holds them."""
