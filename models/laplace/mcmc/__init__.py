"""NUTS on the same model function, started and preconditioned from the Laplace fit."""
