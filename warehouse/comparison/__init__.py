"""The one comparison of releases, which `diff`, `verify` and the report all use."""
