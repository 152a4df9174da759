"""The core's structures."""
