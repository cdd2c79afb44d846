"""What the user states of a run, and how far each statement may be wrong."""
