"""The Life cycle page."""
