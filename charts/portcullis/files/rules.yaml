# The chart puts the name of the release in each selector.
groups:
  - name: portcullis
    rules:
      - alert: PortcullisControlDown
        expr: absent(up{portcullis_release="RELEASE",portcullis_component="control"} == 1)
        for: 2m
        labels: {severity: critical, portcullis_release: "RELEASE"}
        annotations:
          summary: "No replica of control answers. Sidecars decide from what they hold until their max staleness."
      - alert: PortcullisControlCannotReadDatabase
        expr: time() - portcullis_feed_confirmed_timestamp_seconds{portcullis_release="RELEASE"} > 120
        for: 2m
        labels: {severity: critical, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} has not read the database for over two minutes, so it passes no change on."
      - alert: PortcullisSidecarStale
        expr: portcullis_sync_age_seconds{portcullis_release="RELEASE"} > 300
        for: 1m
        labels: {severity: critical, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} has not heard from control for {{ $value | humanizeDuration }}. It misses revocations, and refuses requests once its max staleness has passed."
      - alert: PortcullisSidecarDisconnected
        expr: portcullis_sync_connected{portcullis_release="RELEASE"} == 0
        for: 5m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} has no stream from control. Its log says whether the network, the token or the certificate is the cause."
      - alert: PortcullisSidecarsLagging
        expr: max(portcullis_fleet_lag_seconds{portcullis_release="RELEASE"}) > 30
        for: 5m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "A connected sidecar is {{ $value | humanizeDuration }} behind the latest change."
      - alert: PortcullisDecisionsSlow
        expr: histogram_quantile(0.99, sum by (le, namespace, pod) (rate(privilege_decision_duration_seconds_bucket{portcullis_release="RELEASE"}[5m]))) > 0.05
        for: 10m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "More than 1% of checks at {{ $labels.namespace }}/{{ $labels.pod }} take over 50 ms."
      - alert: PortcullisIssuerHasNoKeys
        expr: portcullis_jwks_keys{portcullis_release="RELEASE"} == 0
        for: 5m
        labels: {severity: critical, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} has no key of {{ $labels.issuer }}, so it refuses all of its tokens."
      - alert: PortcullisIssuerUnreachable
        expr: increase(portcullis_jwks_fetches_total{portcullis_release="RELEASE",outcome="failure"}[10m]) > 0 unless ignoring (outcome) increase(portcullis_jwks_fetches_total{portcullis_release="RELEASE",outcome="success"}[10m]) > 0
        for: 15m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} cannot fetch the keys of {{ $labels.issuer }}, so a withdrawn key stays in force."
      - alert: PortcullisAuditBacklog
        expr: portcullis_audit_backlog_age_seconds{portcullis_release="RELEASE"} > 120
        for: 2m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} holds decisions that control has not stored. Deleting the pod now would lose them."
      - alert: PortcullisAuditRecordsDropped
        expr: increase(portcullis_audit_lost_total{portcullis_release="RELEASE"}[15m]) > 0
        labels: {severity: critical, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} has given up on records of decisions."
      - alert: PortcullisAuditTrailHasGaps
        expr: sum(increase(portcullis_trail_decisions_total{portcullis_release="RELEASE",fate="lost"}[15m])) > 0
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "Control has counted decisions that never reached the audit trail."
      - alert: PortcullisAuditDigestLagging
        expr: max(portcullis_trail_digest_lag_seconds{portcullis_release="RELEASE"}) > 300
        for: 5m
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "Rollups and security alerts are {{ $value | humanizeDuration }} behind the audit trail."
      - alert: PortcullisSecurityAlertOpen
        expr: max(portcullis_alerts_open{portcullis_release="RELEASE",severity="high"}) > 0
        labels: {severity: warning, portcullis_release: "RELEASE"}
        annotations:
          summary: "{{ $value }} security alerts of high severity wait in the admin UI."
