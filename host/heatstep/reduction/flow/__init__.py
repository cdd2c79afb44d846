"""Re, Nu and St at each sensor."""
