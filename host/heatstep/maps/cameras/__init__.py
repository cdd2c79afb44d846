"""A camera's perspective, and one camera's map beside another's."""
