from ..arguments import ProjectFolder
from . import run


def command(folder: ProjectFolder) -> None:
    """Write the example project, run it, and say what to try next."""
    from ..scaffold import write_example
    from ..summary import print_summary

    write_example(folder)
    run.command(folder)
    print_summary(folder)
