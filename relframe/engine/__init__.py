"""The exact engine. docs/engine.md describes the stages and gives their speed."""
