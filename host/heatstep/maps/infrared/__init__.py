"""Maps of h and Tad from an infrared sequence."""
