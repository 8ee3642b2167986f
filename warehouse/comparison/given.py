"""What two releases were given that differs: files, settings, steps and code."""

from .history import side_by_side

_FACTS = """\
SELECT release, 'file' AS kind, source_file AS name, max(sha256) AS value
FROM audit.inputs WHERE sha256 IS NOT NULL AND {both} GROUP BY ALL
UNION ALL
SELECT release, if(sha256 IS NULL, 'assumption', 'reading'),
    if(sha256 IS NULL, source_file || ': ' || table_name, source_file),
    md5(string_agg(settings, ' ' ORDER BY settings))
FROM audit.inputs WHERE {both} GROUP BY 1, 2, 3
UNION ALL
SELECT release, 'source', source, max(settings ->> 'source')
FROM audit.inputs WHERE sha256 IS NOT NULL AND {both} GROUP BY ALL
UNION ALL
SELECT release, 'setting', analysis || '.' || setting, value
FROM audit.settings WHERE {both}
QUALIFY setting = 'model' OR count(DISTINCT release) OVER (PARTITION BY analysis) = {count}
UNION ALL
SELECT release, kind, if(kind = 'input', 'raw.*', step),
    string_agg(DISTINCT code_version, ' ' ORDER BY code_version)
FROM audit.definitions WHERE {both} GROUP BY 1, 2, 3
UNION ALL
SELECT DISTINCT release, 'code', if(kind = 'analysis', 'the model ', '') || defined_by, code_version
FROM audit.definitions WHERE kind IN ('transform', 'analysis') AND {both}"""


def given_sql(old: int, new: int) -> str:
    """A query for `kind`, `name`, `old_value` and `new_value`. A value is NULL where it is absent.

    The kinds are a `file`'s bytes, its `reading`, a `source`'s settings as JSON, an `assumption`,
    an analysis's `setting`, the code of a step (`input`, `transform` or `analysis`), and that
    `code` by its model or file. An analysis that one release lacks has one setting, its model.
    """
    facts = _FACTS.format(both=f"release IN ({old:d}, {new:d})", count=len({old, new}))
    return (
        f"SELECT kind, name,\n    {side_by_side(old, new, value='value')}\n"
        f"FROM (\n{facts}\n)\nGROUP BY kind, name HAVING old_value IS DISTINCT FROM new_value"
    )
