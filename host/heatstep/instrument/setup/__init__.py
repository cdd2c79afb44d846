"""Flashing a board, and checking what is wired to it."""
