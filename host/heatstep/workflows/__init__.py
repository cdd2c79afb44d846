"""Whole jobs, from paths and options to results. Python and the command line both call these."""
