"""All that a plugin subclasses, and the values that those classes exchange."""
