"""The joint fit: its models, the least-squares search, and its intervals."""
