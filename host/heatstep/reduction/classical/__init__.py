"""The published methods that work point by point."""
