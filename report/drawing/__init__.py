"""Draws charts: a `Chart` is laid out once as a `Scene`, which is written as SVG or as PNG.

A report holds hundreds of figures and is written by every release, which leaves a figure a few
milliseconds. So the layout is done here, and matplotlib only turns a finished scene into pixels.
"""
