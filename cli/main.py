"""The `fishway` command. It imports nothing before Ctrl-C is in hand."""

import gc
import sys


def main() -> None:
    # Importing Dagster and JAX makes millions of objects, which the collector would scan in vain.
    gc.set_threshold(2_000_000)
    try:
        from .interrupts import handling_interrupts

        with handling_interrupts():
            from .app import run

            run(sys.argv[1:])
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    finally:
        gc.freeze()  # The collections at exit would take as long as a small run does.
