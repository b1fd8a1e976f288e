# For `promtool test rules`.
rule_files: [../../deploy/alerts.yaml]
evaluation_interval: 5m
tests:
  - name: A finding fires once for two replicas, and stops when it clears
    interval: 5m
    input_series:
      - series: forescore_monitor_findings{instance="a",monitor="t2m",kind="worse",model="bad"}
        values: 1x5 stale
      - series: forescore_monitor_findings{instance="b",monitor="t2m",kind="worse",model="bad"}
        values: 1x5 stale
      - series: forescore_monitor_findings{instance="a",monitor="t2m",kind="worse"}
        values: 0x20
    alert_rule_test:
      - {alertname: ForescoreModelWorse, eval_time: 10m}
      - alertname: ForescoreModelWorse
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, monitor: t2m, model: bad}
            exp_annotations: {summary: "t2m: bad has lost ground."}
      - {alertname: ForescoreModelWorse, eval_time: 35m}

  - name: Metrics are missing
    interval: 5m
    input_series:
      - {series: 'forescore_monitors_up{instance="a"}', values: 0x20}
      - {series: 'forescore_monitors_up{instance="b"}', values: 1x5 0x14}
      - {series: 'forescore_monitor_complete{monitor="huge"}', values: 0x20}
      - {series: 'forescore_monitor_complete{monitor="t2m"}', values: 1x20}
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
