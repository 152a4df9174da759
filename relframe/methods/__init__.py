"""The general bound methods, and the worst-case search that they share with plugins."""
