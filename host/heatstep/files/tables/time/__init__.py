"""From a column or a rate to seconds."""
