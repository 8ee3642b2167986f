"""The `fishway` command. It imports nothing slow before Ctrl-C is in hand."""

import gc
import sys

from .interrupts import handling_interrupts


def main() -> None:
    # Importing Dagster and JAX makes millions of objects, which the collector would scan in vain.
    gc.set_threshold(2_000_000)
    try:
        with handling_interrupts():
            from .app import run

            run(sys.argv[1:])
    finally:
        gc.freeze()  # The collections at exit would take as long as a small run does.
