"""The rig file, and the channels that it describes."""
