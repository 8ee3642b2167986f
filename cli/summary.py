"""What `fishway demo` ends with: the real stocks' main results, and what to try next."""

import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ..warehouse.connection import open_warehouse
from ..warehouse.project_files import REPORT_FILE
from .tables import print_rows

_REFERENCE_POINTS = """
    SELECT analysis, quantity, estimate, q05, q95, unit
    FROM results.reference_points
    WHERE (analysis = 'margaree_salmon_ricker' AND quantity IN ('h_star', 's_star', 's_lrp'))
        OR (analysis = 'gulf_rivers' AND stock = 'margaree_salmon' AND quantity IN ('lrp', 'usr'))
        OR (analysis = 'margaree_alewife_sr' AND quantity IN ('f_msy', 'ssb_msy'))
    ORDER BY stock DESC, analysis DESC, quantity
"""
_STATUS = """
    SELECT stock, year, zone, abundance, lrp, usr, unit
    FROM results.status
    WHERE stock IN ('margaree_salmon', 'margaree_alewife')
    QUALIFY year = max(year) OVER (PARTITION BY analysis, stock)
    ORDER BY stock DESC
"""


def print_summary(folder: Path) -> None:
    with open_warehouse(folder) as connection:
        for title, query in (("Reference points", _REFERENCE_POINTS), ("Latest status", _STATUS)):
            cursor = connection.execute(query)
            print(f"\n{title}, Margaree River\n")
            print_rows([column[0] for column in cursor.description], cursor.fetchall())
    path, fishway = shlex.quote(folder.as_posix()), _command()
    print(
        f"""
The salmon's scale rests on an assumed angling exploitation rate (0.45 from 1987), and the
alewife's weights at age are derived, not observed. fishway.toml says how.

Next:
  open {folder / REPORT_FILE} in a browser
  {fishway} sql {path} "SELECT year, zone FROM results.status WHERE stock = 'margaree_salmon'"
  {fishway} trace {path} margaree_salmon_ricker margaree_salmon s_lrp
  edit a catch in {folder / "data" / "angling_catches.csv"}, then: {fishway} run {path}
  {fishway} diff {path} 1 2
  {fishway} init my-rivers"""
    )


def _command() -> str:
    """What to type: `make demo` leaves the command in .venv, which is not on the PATH."""
    started = Path(sys.argv[0])
    if started.stem != "fishway" or shutil.which("fishway"):
        return "fishway"
    with suppress(ValueError):
        started = started.relative_to(Path.cwd())
    return shlex.quote(started.as_posix())
