"""Writes the manual's reference pages from the code, and its validation page from the example."""
