"""The conversation with a board."""
