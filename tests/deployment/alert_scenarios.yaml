# For `promtool test rules`. Each check lists all that fires, and how often: once for two replicas.
rule_files: [../../helm/files/alerts.yaml]
evaluation_interval: 1m

tests:
  - name: all is well, and then every replica goes
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x10 stale
      - series: wideberth_database_up{job="wideberth", instance="b"}
        values: 1x4 stale
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
      - expr: *firing
        eval_time: 12m
      - expr: *firing
        eval_time: 14m
        exp_samples: [{labels: '{alertname="WideberthDown"}', value: 1}]

  - name: one replica loses the database, and then the other
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x4 0x20
      - series: wideberth_database_up{job="wideberth", instance="b"}
        values: 1x9 0x15
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
      - expr: *firing
        eval_time: 13m
        exp_samples: [{labels: '{alertname="WideberthDatabaseDown"}', value: 1}]

  - name: a proposal is made, nears its deadline and is decided
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x9
      - series: wideberth_nearest_deadline_seconds{job="wideberth", instance="a"}
        values: Inf 3720-60x4 Inf
      - series: wideberth_nearest_deadline_seconds{job="wideberth", instance="b"}
        values: Inf 3720-60x4 Inf
    promql_expr_test:
      - expr: *firing
        eval_time: 0m
      - expr: *firing
        eval_time: 3m
      - expr: *firing
        eval_time: 4m
        exp_samples: [{labels: '{alertname="WideberthDecisionDue"}', value: 1}]
      - expr: *firing
        eval_time: 6m

  - name: a red event waits a moment for its plan, and then the plan expires
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x15
      - series: wideberth_unplanned_red_seconds{job="wideberth", instance="a"}
        values: 9000 8940 Inf Inf 8760-60x11
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
      - expr: *firing
        eval_time: 10m
        exp_samples: [{labels: '{alertname="WideberthRedWithoutPlan"}', value: 1}]

  - name: one of two feeds falls silent
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x20
      - series: wideberth_feed_silent{job="wideberth", instance="a", feed="folder"}
        values: 0x4 1x15
      - series: wideberth_feed_silent{job="wideberth", instance="b", feed="folder"}
        values: 0x4 1x15
      - series: wideberth_feed_silent{job="wideberth", instance="a", feed="push"}
        values: 0x20
      - series: wideberth_feed_silent{job="wideberth", instance="b", feed="push"}
        values: 0x20
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
      - expr: *firing
        eval_time: 10m
        exp_samples: [{labels: '{alertname="WideberthFeedSilent"}', value: 1}]

  - name: the backlog grows while one replica replaces another
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x30
      - series: wideberth_backlog{job="wideberth", instance="a"}
        values: 200+50x8 stale
      - series: wideberth_backlog{job="wideberth", instance="b"}
        values: _x7 550+50x23
    promql_expr_test:
      - expr: *firing
        eval_time: 14m
      - expr: *firing
        eval_time: 17m
        exp_samples: [{labels: '{alertname="WideberthBacklogGrowing"}', value: 1}]

  - name: a large upload is being worked off
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x40
      - series: wideberth_backlog{job="wideberth", instance="a"}
        values: 0x4 5000-100x35
      - series: wideberth_backlog{job="wideberth", instance="b"}
        values: 0x4 5000-100x35
    promql_expr_test:
      - expr: *firing
        eval_time: 21m
      - expr: *firing
        eval_time: 35m

  - name: a small backlog is not counted twice
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x30
      - series: wideberth_backlog{job="wideberth", instance="a"}
        values: 60+1x30
      - series: wideberth_backlog{job="wideberth", instance="b"}
        values: 60+1x30
    promql_expr_test:
      - expr: *firing
        eval_time: 30m

  - name: no worker runs
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x20
      - series: wideberth_backlog_age_seconds{job="wideberth", instance="a"}
        values: 0+60x20
      - series: wideberth_backlog_age_seconds{job="wideberth", instance="b"}
        values: 0+60x20
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
      - expr: *firing
        eval_time: 13m
        exp_samples: [{labels: '{alertname="WideberthBacklogStuck"}', value: 1}]

  - name: a refusal is told for an hour, even after older ones were resolved
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x170
      - series: wideberth_messages_rejected{job="wideberth", instance="a"}
        values: 5x69 1x19 2x80
      - series: wideberth_messages_rejected{job="wideberth", instance="b"}
        values: 5x69 1x19 2x80
    promql_expr_test:
      - expr: *firing
        eval_time: 65m
      - expr: *firing
        eval_time: 85m
      - expr: *firing
        eval_time: 90m
        exp_samples: [{labels: '{alertname="WideberthMessagesRefused"}', value: 1}]
      - expr: *firing
        eval_time: 140m
        exp_samples: [{labels: '{alertname="WideberthMessagesRefused"}', value: 1}]
      - expr: *firing
        eval_time: 155m

  - name: a message is refused before the first scrape
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x5
      - series: wideberth_messages_rejected{job="wideberth", instance="a"}
        values: 1x5
      - series: wideberth_messages_rejected{job="wideberth", instance="b"}
        values: 1x5
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples: [{labels: '{alertname="WideberthMessagesRefused"}', value: 1}]

  - name: a new replica reports old refusals
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x100
      - series: wideberth_messages_rejected{job="wideberth", instance="a"}
        values: 5x79 stale
      - series: wideberth_messages_rejected{job="wideberth", instance="b"}
        values: _x80 5x20
    promql_expr_test:
      - expr: *firing
        eval_time: 90m

  - name: a message is set aside until a retry succeeds
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x9
      - series: wideberth_messages_set_aside{job="wideberth", instance="a"}
        values: 0 1 1 0
      - series: wideberth_messages_set_aside{job="wideberth", instance="b"}
        values: 0 1 1 0
    promql_expr_test:
      - expr: *firing
        eval_time: 0m
      - expr: *firing
        eval_time: 1m
        exp_samples: [{labels: '{alertname="WideberthMessagesSetAside"}', value: 1}]
      - expr: *firing
        eval_time: 3m

  - name: a notification goes out late, and the next never
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x30
      - series: wideberth_alerts_waiting{job="wideberth", instance="a"}
        values: 1x4 0x4 1x20
      - series: wideberth_alerts_waiting{job="wideberth", instance="b"}
        values: 1x4 0x4 1x20
    promql_expr_test:
      - expr: *firing
        eval_time: 12m
      - expr: *firing
        eval_time: 20m
        exp_samples: [{labels: '{alertname="WideberthNotificationsStuck"}', value: 1}]

  - name: the catalogue grows old, and is refreshed
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x30
      - series: wideberth_catalog_age_seconds{job="wideberth", instance="a"}
        values: 259000+60x20 50000x9
      - series: wideberth_scan_age_seconds{job="wideberth", instance="a"}
        values: 3600x30
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
      - expr: *firing
        eval_time: 18m
        exp_samples: [{labels: '{alertname="WideberthScanStale"}', value: 1}]
      - expr: *firing
        eval_time: 25m

  - name: the disk fills, and is cleared
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x20
      - series: wideberth_database_writable{job="wideberth", instance="a"}
        values: 1x4 0x5 1x10
      - series: wideberth_database_writable{job="wideberth", instance="b"}
        values: 1x20
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="WideberthDatabaseFull"}', value: 1}]
      - expr: *firing
        eval_time: 18m

  - name: a clock is stepped, and later one replica's is a minute slow
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x30
      - series: wideberth_clock_stepped{job="wideberth", instance="a"}
        values: 0x4 1x4 0x20
      - series: wideberth_clock_offset_seconds{job="wideberth", instance="b"}
        values: 0.2x19 -60x10
    promql_expr_test:
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="WideberthClockWrong"}', value: 1}]
      - expr: *firing
        eval_time: 15m
      - expr: *firing
        eval_time: 25m
        exp_samples: [{labels: '{alertname="WideberthClockWrong"}', value: 1}]

  - name: the table of leap seconds has a month left
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x10
      - series: wideberth_leap_seconds_valid_seconds{job="wideberth", instance="a"}
        values: 2592300-60x10
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="WideberthLeapSecondsExpire"}', value: 1}]

  - name: fixes stop coming, and later a covariance proves too small
    interval: 1m
    input_series:
      - series: wideberth_database_up{job="wideberth", instance="a"}
        values: 1x40
      - series: wideberth_fits_stale{job="wideberth", instance="a"}
        values: 1x19 0x20
      - series: wideberth_covariances_too_small{job="wideberth", instance="a"}
        values: 0x19 2x20
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
      - expr: *firing
        eval_time: 15m
        exp_samples: [{labels: '{alertname="WideberthOrbitFitStale"}', value: 1}]
      - expr: *firing
        eval_time: 35m
        exp_samples: [{labels: '{alertname="WideberthCovarianceTooSmall"}', value: 1}]
