"""Stock by date, for demand that follows the outlook under constant service times."""
