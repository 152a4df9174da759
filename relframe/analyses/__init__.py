"""What users ask of a system: its value, a bound, an audit, a test plan, its weak points."""
