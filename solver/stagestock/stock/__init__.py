"""What each stage must hold for a pair of service times: one file for each part of the model."""
