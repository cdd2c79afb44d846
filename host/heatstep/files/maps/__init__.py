"""Map files and registrations."""
