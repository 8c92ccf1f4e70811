"""What leaves GlucoDay: reports as a PDF, a web page, text or FHIR, and data as JSON or CSV."""
