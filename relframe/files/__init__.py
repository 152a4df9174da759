"""Model files, tables of test results, and sample files. docs/model-file.md is their reference."""
