"""Finds what has been done to a warehouse since Fishway wrote it."""
