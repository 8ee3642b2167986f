# Dagster's settings for a project. Fishway copies this file into the project's instance.
telemetry:
  enabled: false

# No invitation to Dagster's newsletter over the first page.
nux:
  enabled: false

# One run at a time: the others wait in the queue.
concurrency:
  runs:
    max_concurrent_runs: 1

# A run whose process has died is marked as failed, so that it does not hold up the queue.
run_launcher:
  module: fishway.assets.dagster.launcher
  class: ProjectRunLauncher

run_monitoring:
  enabled: true
  poll_interval_seconds: 5
  start_timeout_seconds: 120
  cancel_timeout_seconds: 60

# Dagster would otherwise send the terminal's output through a file, which spoils the progress bar.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 30
