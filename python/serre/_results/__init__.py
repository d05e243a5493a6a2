"""The record of a run, its schema, and its datasets and files. `docs/files.md` has the format."""
