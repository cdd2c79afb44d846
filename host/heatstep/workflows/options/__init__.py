"""Each option of a job, with its help and its way from text to SI."""
