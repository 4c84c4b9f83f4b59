"""Base stocks tuned on the simulator, so that service is delivered with no expediting."""
