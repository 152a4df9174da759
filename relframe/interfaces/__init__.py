"""The three interfaces, ``Structure``, ``TestPlan`` and ``BoundMethod``, and what they exchange."""
