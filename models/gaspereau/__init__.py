"""Alewife and blueback herring: repeat spawners that are fished only on their spawning run."""
