"""Maps and their comparisons."""
