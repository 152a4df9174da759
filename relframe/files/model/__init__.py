"""Reading and writing a model."""
