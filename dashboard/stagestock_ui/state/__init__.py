"""What a visitor is working on, and the results computed from it."""
