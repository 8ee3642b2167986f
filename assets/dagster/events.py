"""Turns the account of a run into Dagster's events."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from ...warehouse.hashing import fingerprint
from .record import RELEASE, Account, Entry, Outline

CHECKS = {
    "input": ("valid",),
    "transform": ("audits",),
    "analysis": ("converged", "caveats"),
    "caveats": ("weighed",),
    "release": (),
}
"""The first is blocking. Caveats above a note fail the last, as a warning."""

_CODE, _DATA = "dagster/code_version", "dagster/data_version"


def _checked(entry: Entry) -> dict[str, str]:
    """A caveat can come or be accepted while the rows stay as they are."""
    return {"fishway/checks": fingerprint(entry.caveats, entry.is_doubtful, entry.failed_fits)}


class Events:
    def __init__(
        self, account: Account, instance: dg.DagsterInstance, prefix: Sequence[str]
    ) -> None:
        self._account, self._prefix = account, prefix
        self._versions = {entry.outline.key: entry.version for entry in account.entries.values()}
        keys = [self.key(key) for key in self._versions]
        self._known = {
            record.asset_entry.asset_key: latest.asset_materialization.tags or {}
            for record in (instance.get_asset_records(keys) if keys else ())
            if (latest := record.asset_entry.last_materialization) and latest.asset_materialization
        }

    def key(self, path: Sequence[str]) -> dg.AssetKey:
        return dg.AssetKey([*self._prefix, *path])

    def is_news(self, entry: Entry) -> bool:
        known = self._known.get(self.key(entry.outline.key), {})
        return self._account.follows_failure or any(
            known.get(tag) != value for tag, value in self._tags(entry).items()
        )

    def _tags(self, entry: Entry) -> dict[str, str]:
        """What Dagster compares to tell whether an asset is in step with those that it reads."""
        return {_CODE: entry.outline.recipe, _DATA: entry.version, **_checked(entry)} | {
            f"dagster/input_data_version/{self.key(path).to_user_string()}": self._versions[path]
            for path in entry.outline.upstream
            if path in self._versions
        }

    def result(self, entry: Entry) -> dg.MaterializeResult[Any]:
        """For an asset that the run was asked for."""
        return dg.MaterializeResult(
            asset_key=self.key(entry.outline.key),
            data_version=dg.DataVersion(entry.version),
            metadata=self._metadata(entry),
            tags=_checked(entry),
        )

    def materialization(self, entry: Entry) -> dg.AssetMaterialization:
        """For any other."""
        tags = self._tags(entry) | {"dagster/data_version_is_user_provided": "true"}
        for path in entry.outline.upstream:
            tags[f"dagster/input_event_pointer/{self.key(path).to_user_string()}"] = "NULL"
        key = self.key(entry.outline.key)
        return dg.AssetMaterialization(key, metadata=self._metadata(entry), tags=tags)

    def _metadata(self, entry: Entry) -> dict[str, Any]:
        texts = {**entry.outline.facts, "column lineage": entry.lineage, "caveats": entry.caveats}
        found: dict[str, Any] = {k: dg.MetadataValue.md(text) for k, text in texts.items() if text}
        release = self._account.entries.get(RELEASE)
        found["release"] = release.numbers["release"] if release else "not published yet"
        if entry.columns:
            columns = [dg.TableColumn(*column) for column in entry.columns]
            found["dagster/column_schema"] = dg.TableSchema(columns)
        if entry.sources:
            found["dagster/column_lineage"] = dg.TableColumnLineage(
                {
                    column: [dg.TableColumnDep(self.key(path), name) for path, name in sources]
                    for column, sources in entry.sources.items()
                }
            )
        return found | dict(entry.numbers)

    def checks(self, entry: Entry) -> Iterator[dg.AssetCheckEvaluation]:
        names = CHECKS[entry.outline.kind]
        for name in names:
            failed = entry.failed_fits if name == "converged" else ""
            passed = not failed and not (entry.is_doubtful and name == names[-1])
            said = "\n\n".join(filter(None, (failed, entry.caveats))) or None
            yield self._check(entry.outline, name, passed, dg.AssetCheckSeverity.WARN, said)

    def failures(self) -> Iterator[dg.AssetCheckEvaluation]:
        for outline, problem in self._account.problems.values():
            name = CHECKS[outline.kind][0]
            yield self._check(outline, name, False, dg.AssetCheckSeverity.ERROR, problem)

    def _check(
        self,
        outline: Outline,
        name: str,
        passed: bool,
        severity: dg.AssetCheckSeverity,
        description: str | None,
    ) -> dg.AssetCheckEvaluation:
        return dg.AssetCheckEvaluation(
            asset_key=self.key(outline.key),
            check_name=name,
            passed=passed,
            severity=severity,
            description=description,
        )
