"""Decision diagrams, for what cannot be split into independent steps."""
