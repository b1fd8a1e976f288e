# Prometheus alert rules for monitors. List this file under `rule_files`.
# The ages suit data that arrives at least daily. Every replica reports the same database, so each
# rule takes the least alarming of their figures, and fires once.
groups:
  - name: forescore-monitors
    rules:
      - alert: ForescoreWorseThanReference
        expr: |
          max by (job, monitor, model, rule, reference) (forescore_monitor_skill) < 0
          and on (job, monitor, model, rule) forescore_monitor_recent_cases >= 30
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.monitor }}: {{ $labels.model }} is worse than {{ $labels.reference }}
            by {{ $labels.rule }}, with a skill of {{ $value | printf "%.3g" }} over 7 days.

      - alert: ForescoreForecastsStopped
        expr: min by (job, monitor) (forescore_monitor_forecast_age_seconds) > 36 * 3600
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.monitor }}: no forecast has arrived for 36 hours."

      # After 14 days a model counts as retired.
      - alert: ForescoreModelStopped
        expr: |
          36 * 3600 < min by (job, monitor, model) (forescore_monitor_model_forecast_age_seconds)
            < 14 * 86400
          and on (job, monitor) forescore_monitor_forecast_age_seconds <= 36 * 3600
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.monitor }}: no forecast of {{ $labels.model }} has arrived for 36 hours,
            though others have.

      - alert: ForescoreObservationsStopped
        expr: min by (job, monitor) (forescore_monitor_observation_age_seconds) > 48 * 3600
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.monitor }}: no observation has arrived for 48 hours."

      # Only a rise counts, or one observation that never comes would keep this firing for ever.
      - alert: ForescoreCasesOverdue
        expr: |
          min by (job, monitor, model) (forescore_monitor_overdue_cases) > (
            max by (job, monitor, model) (last_over_time(forescore_monitor_overdue_cases[1h] offset 1d))
            or 0 * min by (job, monitor, model) (forescore_monitor_overdue_cases)
          )
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.monitor }}: {{ $value | printf "%.0f" }} cases of {{ $labels.model }} are
            overdue, which is more than a day ago.

      # The rules above are silent without their metrics, and these two say when that is so.
      - alert: ForescoreMonitorsUnreadable
        expr: max by (job) (forescore_monitors_up) == 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: Forescore cannot read its monitors. Its log has the cause.

      - alert: ForescoreMonitorIncomplete
        expr: |
          max by (job, monitor) (forescore_monitor_complete) == 0
          or min by (job, monitor) (forescore_monitor_summary_age_seconds) > 3600
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: some of its metrics are left out or old."
