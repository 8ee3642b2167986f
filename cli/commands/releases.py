from ..arguments import Format, OutputFormat, ProjectFolder
from ..tables import print_rows


def command(folder: ProjectFolder, form: OutputFormat = Format.table) -> None:
    """List the releases, with how many files and fits were new in each."""
    from ...warehouse.connection import open_warehouse

    with open_warehouse(folder) as connection:
        cursor = connection.execute(
            """
            SELECT
                release,
                published_at AS published_at_utc,
                tag,
                coalesce(sum(computed) FILTER (kind = 'input'), 0) AS files_read,
                coalesce(sum(computed) FILTER (kind = 'analysis'), 0) AS tasks_computed,
                partial,
                note
            FROM audit.releases
            JOIN audit.steps USING (release)
            JOIN audit.definitions USING (release, step)
            GROUP BY ALL
            ORDER BY release
            """
        )
        print_rows([column[0] for column in cursor.description], cursor.fetchall(), form)
