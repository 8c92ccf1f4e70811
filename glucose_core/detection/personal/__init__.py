"""The personal model, which is the default detector."""
