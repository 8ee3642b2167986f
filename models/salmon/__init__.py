"""Models of Atlantic salmon."""
