"""Histories as they were measured: their channels, cleaning, onset, noise and warnings."""
