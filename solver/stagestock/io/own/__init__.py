"""Tables in our own columns, which match a scenario row for row."""
