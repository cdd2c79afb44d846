"""What the host knows of each sensor chip."""
