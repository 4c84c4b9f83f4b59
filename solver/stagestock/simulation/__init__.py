"""Simulations. They take a plan's service times and base stocks as given, and use no stock formula."""
