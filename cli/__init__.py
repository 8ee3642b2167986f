"""The command line, and the example project."""
