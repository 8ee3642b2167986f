"""Finds a project's files, and reads them into the input tables."""
