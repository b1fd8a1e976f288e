# Prometheus alert rules for monitors. List this file under `rule_files`.
# The service decides what is wrong, so no rule has a threshold. `forescore monitor health NAME`
# gives the details. Every replica reports the same database, so each rule fires once for them all.
groups:
  - name: forescore-monitors
    rules:
      - alert: ForescoreForecastsStopped
        expr: max by (job, monitor, model) (forescore_monitor_findings{kind="forecasts_late"}) > 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.monitor }}: the runs of {{ $labels.model }} are late."

      - alert: ForescoreObservationsStopped
        expr: max by (job, monitor) (forescore_monitor_findings{kind="observations_late"}) > 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.monitor }}: the observations are late."

      - alert: ForescoreKeysUnmatched
        expr: max by (job, monitor) (forescore_monitor_findings{kind="unmatched"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: some series have only forecasts or only observations."

      - alert: ForescoreSeriesSuspect
        expr: max by (job, monitor) (forescore_monitor_findings{kind="suspect_series"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: the observations of some series seem wrong."

      - alert: ForescoreModelWorse
        expr: max by (job, monitor, model) (forescore_monitor_findings{kind="worse"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: {{ $labels.model }} has lost ground."

      - alert: ForescoreWorseThanReference
        expr: max by (job, monitor, model) (forescore_monitor_findings{kind="below_reference"}) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: {{ $labels.model }} is worse than a reference."

      # The rules above are silent without their metrics, and these two say when that is so.
      - alert: ForescoreMonitorsUnreadable
        expr: max by (job) (forescore_monitors_up) == 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: Forescore cannot read its monitors. Its log has the cause.

      - alert: ForescoreMonitorIncomplete
        expr: max by (job, monitor) (forescore_monitor_complete) == 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.monitor }}: some of its metrics are left out or old."
