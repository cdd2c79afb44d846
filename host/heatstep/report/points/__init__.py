"""Results at a point, and plans."""
