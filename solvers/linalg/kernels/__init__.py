"""The compiled loops that the methods share, and how they are compiled."""
