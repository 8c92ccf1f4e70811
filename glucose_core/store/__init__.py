"""What a clinic keeps, on SQLite or PostgreSQL. docs/clinic.md describes it."""
