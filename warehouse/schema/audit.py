"""The tables that say where results came from. Each is shown with a `release` column."""

from .caveats import RAISED
from .common import ANALYSIS
from .spec import Column, Table

_STEP = Column("step", "VARCHAR", "The input table, transform or analysis.")
_TABLE = Column("table_name", "VARCHAR", "The input table.")
_FILE = Column("source_file", "VARCHAR", "The file, as the project names it.")
_KIND = Column("kind", "VARCHAR", "Observed, derived, simulated, or assumed in fishway.toml.")
_TASK_STOCK = Column("stock", "VARCHAR", "The stock; missing for an analysis that pools stocks.")

INPUTS = Table(
    "audit.inputs",
    "One row is a file that was read into an input table.",
    (
        _TABLE,
        Column("source", "VARCHAR", "The source that the file belongs to."),
        _KIND,
        _FILE,
        Column("sha256", "VARCHAR", "The SHA-256 of its bytes; missing for rows of fishway.toml."),
        Column("position", "INTEGER", "0 for the file that gives the rows, 1 for a joined one."),
        Column("settings", "VARCHAR", "How it was read, as JSON."),
        Column("version", "VARCHAR", "A hash of the bytes and the settings."),
    ),
)

DEFINITIONS = Table(
    "audit.definitions",
    "One row is what a step was told to do.",
    (
        _STEP,
        Column("kind", "VARCHAR", "input, transform, analysis or caveats."),
        Column("defined_by", "VARCHAR", "An analysis's model, or a transform's file."),
        Column("definition", "VARCHAR", "An analysis's settings as JSON, or a transform's SQL."),
        Column("code_version", "VARCHAR", "A hash of the code that the step runs."),
        Column("upstream", "VARCHAR", "The steps that it reads, as a JSON list."),
    ),
)

SETTINGS = Table(
    "audit.settings",
    "One row is a setting of an analysis, defaults included.",
    (
        ANALYSIS,
        Column("setting", "VARCHAR", "The setting's key."),
        Column("value", "VARCHAR", "Its value: text as it is, anything else as JSON."),
    ),
)

TASKS = Table(
    "audit.tasks",
    "One row is one computation of an analysis.",
    (
        ANALYSIS,
        _TASK_STOCK,
        Column("version", "VARCHAR", "A hash of its code, its settings and the rows it read."),
        Column("seed", "BIGINT", "The seed of its draws, from the analysis's seed and the stock."),
        Column("computed_in", "INTEGER", "The release for which it was computed."),
    ),
)

FIT_SOURCES = Table(
    "audit.fit_sources",
    "One row is a file whose rows for one stock feed an analysis.",
    (
        ANALYSIS,
        _TASK_STOCK,
        _TABLE,
        Column("source_stock", "VARCHAR", "The stock whose rows feed it; missing for any stock."),
        _FILE,
        _KIND,
    ),
)

STOCK_LINKS = Table(
    "audit.stock_links",
    "One row is a stock whose rows every stock of an analysis draws on, as in a pooled fit.",
    (
        ANALYSIS,
        Column("reads", "VARCHAR", "The input table, transform or analysis that has the rows."),
        Column("from_stock", "VARCHAR", "The stock that they are of; missing for every stock."),
    ),
)

COLUMN_LINEAGE = Table(
    "audit.column_lineage",
    "One row says that a column can change when another does.",
    (
        Column("target_table", "VARCHAR", "The table that is affected, with its schema."),
        Column("target_column", "VARCHAR", "The column that is affected."),
        Column("source_table", "VARCHAR", "The table or file that it depends on."),
        Column(
            "source_column", "VARCHAR", "The column that it depends on; missing for a constant."
        ),
        Column(
            "kind",
            "VARCHAR",
            "How: value, model, setting, constant, absent; or on rows: filter, join, group, rows.",
        ),
        _STEP,
        Column("detail", "VARCHAR", "A source's constant, codes, unit or expression."),
    ),
)

WARNINGS = Table(
    "audit.warnings",
    "One row is the message of a caveat on the data. results.caveats has more of it.",
    (_STEP, Column("message", "VARCHAR", "What is doubtful, and where.")),
)

PROVENANCE = (
    INPUTS,
    DEFINITIONS,
    SETTINGS,
    TASKS,
    FIT_SOURCES,
    STOCK_LINKS,
    COLUMN_LINEAGE,
    WARNINGS,
    RAISED,
)
