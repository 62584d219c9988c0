# Used by the chart and by compose.yaml. The chart puts its release in place of the job's selector.
# Every replica exports the same figures, so a rule takes one of them and never their sum.
groups:
  - name: wideberth
    rules:
      - alert: WideberthDown
        expr: absent(wideberth_database_up{job="wideberth"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No Wideberth replica answers. Nobody is told of new conjunctions.
          runbook: docs/how-to/runbook.md#wideberthdown

      - alert: WideberthDatabaseDown
        expr: max by (job, namespace) (wideberth_database_up{job="wideberth"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No Wideberth replica reaches PostgreSQL. Messages are being turned away.
          runbook: docs/how-to/runbook.md#wideberthdatabasedown

      - alert: WideberthDatabaseFull
        expr: min by (job, namespace) (min_over_time(wideberth_database_writable{job="wideberth"}[2m])) == 0
        labels: {severity: critical}
        annotations:
          summary: PostgreSQL is full or read-only. Messages are being turned away.
          runbook: docs/how-to/runbook.md#wideberthdatabasefull

      - alert: WideberthClockWrong
        expr: |
          max by (job, namespace) (wideberth_clock_stepped{job="wideberth"}) == 1
          or
          max by (job, namespace) (abs(wideberth_clock_offset_seconds{job="wideberth"})) > 30
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A clock was stepped, or disagrees with PostgreSQL's. Deadlines may be wrong.
          runbook: docs/how-to/runbook.md#wideberthclockwrong

      - alert: WideberthLeapSecondsExpire
        expr: min by (job, namespace) (wideberth_leap_seconds_valid_seconds{job="wideberth"}) < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: The table of leap seconds has under a month left, or has expired.
          runbook: docs/how-to/runbook.md#wideberthleapsecondsexpire

      - alert: WideberthDecisionDue
        expr: min by (job, namespace) (wideberth_nearest_deadline_seconds{job="wideberth"}) < 3600
        labels: {severity: critical}
        annotations:
          summary: A red event's maneuver must be decided within {{ $value | humanizeDuration }}.
          runbook: docs/how-to/runbook.md#wideberthdecisiondue

      - alert: WideberthRedWithoutPlan
        expr: min by (job, namespace) (wideberth_unplanned_red_seconds{job="wideberth"}) < 86400
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A red event is {{ $value | humanizeDuration }} away and has no plan.
          runbook: docs/how-to/runbook.md#wideberthredwithoutplan

      - alert: WideberthFeedSilent
        expr: max by (job, namespace, feed) (wideberth_feed_silent{job="wideberth"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The feed {{ $labels.feed }} is silent. What the console shows may be out of date.
          runbook: docs/how-to/runbook.md#wideberthfeedsilent

      - alert: WideberthBacklogGrowing
        expr: |
          max by (job, namespace) (wideberth_backlog{job="wideberth"}) > 100
          and
          deriv((max by (job, namespace) (wideberth_backlog{job="wideberth"}))[10m:1m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The backlog has grown for 15 minutes, to {{ $value }}.
          runbook: docs/how-to/runbook.md#wideberthbackloggrowing

      - alert: WideberthBacklogStuck
        expr: max by (job, namespace) (wideberth_backlog_age_seconds{job="wideberth"}) > 600
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A job has waited {{ $value | humanizeDuration }}. It may hold a red event.
          runbook: docs/how-to/runbook.md#wideberthbacklogstuck

      # The count also falls, when a retry succeeds. In the first hour there is nothing to rise from.
      - alert: WideberthMessagesRefused
        expr: |
          max by (job, namespace) (wideberth_messages_rejected{job="wideberth"})
            > min by (job, namespace) (min_over_time(wideberth_messages_rejected{job="wideberth"}[1h]))
          or
          max by (job, namespace) (wideberth_messages_rejected{job="wideberth"}) > 0
            unless on (job, namespace) last_over_time(wideberth_messages_rejected{job="wideberth"}[1d] offset 1h)
        labels: {severity: warning}
        annotations:
          summary: A message was refused in the last hour. A conjunction may have gone unread.
          runbook: docs/how-to/runbook.md#wideberthmessagesrefused

      - alert: WideberthMessagesSetAside
        expr: max by (job, namespace) (wideberth_messages_set_aside{job="wideberth"}) > 0
        labels: {severity: warning}
        annotations:
          summary: A message crashed its assessment. Its event's risk is unknown.
          runbook: docs/how-to/runbook.md#wideberthmessagessetaside

      - alert: WideberthNotificationsStuck
        expr: max by (job, namespace) (wideberth_alerts_waiting{job="wideberth"}) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Wideberth's own notifications are not getting through.
          runbook: docs/how-to/runbook.md#wideberthnotificationsstuck

      # Neither metric is there until a catalogue or a scan is.
      - alert: WideberthScanStale
        expr: |
          max by (job, namespace) (wideberth_catalog_age_seconds{job="wideberth"}) > 3 * 86400
          or
          max by (job, namespace) (wideberth_scan_age_seconds{job="wideberth"}) > 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The catalogue or its last scan is {{ $value | humanizeDuration }} old.
          runbook: docs/how-to/runbook.md#wideberthscanstale

      - alert: WideberthOrbitFitStale
        expr: max by (job, namespace) (wideberth_fits_stale{job="wideberth"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The orbit that was fitted to a satellite's GNSS fixes has grown old.
          runbook: docs/how-to/runbook.md#wideberthorbitfitstale

      - alert: WideberthCovarianceTooSmall
        expr: max by (job, namespace) (wideberth_covariances_too_small{job="wideberth"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A satellite's predictions miss by more than their covariance says.
          runbook: docs/how-to/runbook.md#wideberthcovariancetoosmall
