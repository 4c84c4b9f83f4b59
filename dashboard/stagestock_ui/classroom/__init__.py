"""The lessons of the Classroom page."""
