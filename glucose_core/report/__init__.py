"""What leaves GlucoDay for a health record: a page, a text and a table."""
