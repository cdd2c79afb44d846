"""Finding each sleeve's PID gains."""
