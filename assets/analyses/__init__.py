"""One module for each kind of analysis, named as its `model` is in fishway.toml.

What several of them share is in the folders beside this one: `recruitment`, `salmon`, `gaspereau`
and `catch_curves`.
"""
