"""Running a compiled system: its survival, its lives and the tests of its blocks."""
