"""The core's test plans."""
