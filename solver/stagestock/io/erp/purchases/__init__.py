"""Measure lead times, and find suppliers and prices, in tables of purchase orders and receipts."""
