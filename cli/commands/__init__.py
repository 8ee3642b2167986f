"""One module for each command, named as the command is. Its function `command` is the command.

They import the rest of Fishway only when they run, so that each starts quickly.
"""
