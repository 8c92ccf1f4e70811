"""What keeps happening, what has changed, and what the logs say. None of it needs a model."""
