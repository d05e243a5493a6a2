"""The models, and their ends."""
