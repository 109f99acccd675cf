"""The clinical and research measures."""
