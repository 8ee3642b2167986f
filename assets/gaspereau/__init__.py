"""What the gaspereau analyses share: reading their data, and storing estimates and advice."""
