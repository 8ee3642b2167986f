"""One module for each kind of analysis, named as its `model` is in fishway.toml.

Modules whose names start with an underscore hold what several of them share.
"""
