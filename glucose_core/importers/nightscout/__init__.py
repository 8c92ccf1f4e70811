"""What Nightscout's items mean. Files, connected sites and phones are all read here."""
