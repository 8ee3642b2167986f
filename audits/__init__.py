"""Audits of published releases: lineage, traces, verification and comparison. None writes."""
