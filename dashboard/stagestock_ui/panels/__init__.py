"""Parts of pages: controls, and what they show."""
