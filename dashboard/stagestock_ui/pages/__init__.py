"""One folder for each page: its script, page.py, and whatever that page alone uses."""
