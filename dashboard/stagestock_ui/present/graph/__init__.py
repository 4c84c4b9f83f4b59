"""The network picture, as plain data."""
