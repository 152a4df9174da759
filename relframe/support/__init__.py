"""What all the packages share: errors, limits, numerics, checks on values and provenance."""
