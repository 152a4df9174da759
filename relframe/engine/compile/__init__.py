"""From blocks to a program of independent steps."""
