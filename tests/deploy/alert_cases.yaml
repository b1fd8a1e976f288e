# For `promtool test rules`.
rule_files: [../../deploy/alerts.yaml]
evaluation_interval: 5m
tests:
  - name: Worse than the reference, once for two replicas, and not on few cases
    interval: 5m
    input_series:
      - series: forescore_monitor_skill{instance="a",monitor="t2m",model="bad",rule="mae",reference="persistence"}
        values: -0.25x20
      - series: forescore_monitor_skill{instance="b",monitor="t2m",model="bad",rule="mae",reference="persistence"}
        values: -0.25x20
      - series: forescore_monitor_recent_cases{instance="a",monitor="t2m",model="bad",rule="mae"}
        values: 30x20
      - series: forescore_monitor_recent_cases{instance="b",monitor="t2m",model="bad",rule="mae"}
        values: 30x20
      - series: forescore_monitor_skill{monitor="t2m",model="equal",rule="mae",reference="persistence"}
        values: 0x20
      - series: forescore_monitor_recent_cases{monitor="t2m",model="equal",rule="mae"}
        values: 30x20
      - series: forescore_monitor_skill{monitor="t2m",model="new",rule="mae",reference="persistence"}
        values: -1x20
      - series: forescore_monitor_recent_cases{monitor="t2m",model="new",rule="mae"}
        values: 29x20
    alert_rule_test:
      - {alertname: ForescoreWorseThanReference, eval_time: 55m}
      - alertname: ForescoreWorseThanReference
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, monitor: t2m, model: bad, rule: mae, reference: persistence}
            exp_annotations:
              summary: "t2m: bad is worse than persistence by mae, with a skill of -0.25 over 7 days."

  - name: Forecasts and observations stop, and come again after 50 hours
    interval: 5m
    input_series:
      - series: forescore_monitor_forecast_age_seconds{monitor="t2m"}
        values: 0+300x599 0+300x20
      - series: forescore_monitor_model_forecast_age_seconds{monitor="t2m",model="ifs"}
        values: 0+300x599 0+300x20
      - series: forescore_monitor_observation_age_seconds{monitor="t2m"}
        values: 0+300x599 0+300x20
    alert_rule_test:
      - {alertname: ForescoreForecastsStopped, eval_time: 36h15m}
      - alertname: ForescoreForecastsStopped
        eval_time: 36h20m
        exp_alerts:
          - exp_labels: {severity: critical, monitor: t2m}
            exp_annotations: {summary: "t2m: no forecast has arrived for 36 hours."}
      - {alertname: ForescoreModelStopped, eval_time: 37h}
      - {alertname: ForescoreObservationsStopped, eval_time: 48h15m}
      - alertname: ForescoreObservationsStopped
        eval_time: 48h20m
        exp_alerts:
          - exp_labels: {severity: critical, monitor: t2m}
            exp_annotations: {summary: "t2m: no observation has arrived for 48 hours."}
      - {alertname: ForescoreForecastsStopped, eval_time: 50h}
      - {alertname: ForescoreObservationsStopped, eval_time: 50h}

  - name: One model stops, and another was retired long ago
    interval: 5m
    input_series:
      - series: forescore_monitor_forecast_age_seconds{monitor="t2m"}
        values: 60x10
      - series: forescore_monitor_model_forecast_age_seconds{monitor="t2m",model="live"}
        values: 60x10
      - series: forescore_monitor_model_forecast_age_seconds{monitor="t2m",model="late"}
        values: 130000x10
      - series: forescore_monitor_model_forecast_age_seconds{monitor="t2m",model="retired"}
        values: 1300000x10
    alert_rule_test:
      - alertname: ForescoreModelStopped
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, monitor: t2m, model: late}
            exp_annotations:
              summary: "t2m: no forecast of late has arrived for 36 hours, though others have."

  - name: Overdue cases fire for a day after they rise, or are first seen
    interval: 5m
    input_series:
      - series: forescore_monitor_overdue_cases{monitor="t2m",model="ifs"}
        values: 2x359 5x400
      - series: forescore_monitor_overdue_cases{monitor="wind",model="ifs"}
        values: 0x760
    alert_rule_test:
      - alertname: ForescoreCasesOverdue
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, monitor: t2m, model: ifs}
            exp_annotations: {summary: "t2m: 2 cases of ifs are overdue, which is more than a day ago."}
      - {alertname: ForescoreCasesOverdue, eval_time: 29h}
      - alertname: ForescoreCasesOverdue
        eval_time: 31h
        exp_alerts:
          - exp_labels: {severity: warning, monitor: t2m, model: ifs}
            exp_annotations: {summary: "t2m: 5 cases of ifs are overdue, which is more than a day ago."}
      - {alertname: ForescoreCasesOverdue, eval_time: 55h}

  - name: Metrics are missing
    interval: 5m
    input_series:
      - {series: 'forescore_monitors_up{instance="a"}', values: 0x20}
      - {series: 'forescore_monitors_up{instance="b"}', values: 1x5 0x14}
      - {series: 'forescore_monitor_complete{monitor="huge"}', values: 0x20}
      - {series: 'forescore_monitor_complete{monitor="t2m"}', values: 1x20}
      - {series: 'forescore_monitor_summary_age_seconds{monitor="t2m"}', values: 5x20}
      - {series: 'forescore_monitor_summary_age_seconds{monitor="old"}', values: 4000x20}
    alert_rule_test:
      - {alertname: ForescoreMonitorsUnreadable, eval_time: 40m}
      - alertname: ForescoreMonitorsUnreadable
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Forescore cannot read its monitors. Its log has the cause.}
      - alertname: ForescoreMonitorIncomplete
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, monitor: huge}
            exp_annotations: {summary: "huge: some of its metrics are left out or old."}
          - exp_labels: {severity: warning, monitor: old}
            exp_annotations: {summary: "old: some of its metrics are left out or old."}
