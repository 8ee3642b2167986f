"""How each kind of step brings its tables up to date in a working copy."""
