image:
  repository: wideberth  # where you pushed the image that the Dockerfile builds
  tag: ""                # empty takes the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# Keys of Secrets that exist before the chart is installed. The chart holds no secret itself.
database: {secret: wideberth, key: database-url}  # postgresql://user:password@host/database
adminToken: {secret: wideberth, key: admin-token}
# Secrets whose keys become the API's variables, such as WIDEBERTH_NOTIFY_URLS,
# WIDEBERTH_SPACETRACK_PASSWORD or WIDEBERTH_TRACSS_CLIENT_SECRET.
extraSecrets: []

# Variables for every process. The schema refuses those that hold a secret or that the chart sets.
settings:
  WIDEBERTH_LOG_FORMAT: json
  # WIDEBERTH_SPACETRACK_IDENTITY: ...  # each turns a feed on; see docs/reference/settings.md
  # WIDEBERTH_TRACSS_CLIENT_ID: ...

# At most one of these. With neither, the fleet is the one stored in the database.
fleet:
  toml: ""       # --set-file fleet.toml=PATH
  configMap: ""  # your own, with the key fleet.toml and any files that it names

api:
  replicas: 2
  autoscaler: {enabled: false, minReplicas: 2, maxReplicas: 4, cpuPercent: 70}
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 2Gi}
  scratchSize: 2Gi  # /tmp, where uploads wait
  nodeSelector: {}
  tolerations: []
  affinity: {}

worker:
  replicas: 2
  autoscaler: {enabled: false, minReplicas: 1, maxReplicas: 8, cpuPercent: 70}
  resources:
    requests: {cpu: "1", memory: 1Gi}
    limits: {memory: 3Gi}
  scratchSize: 1Gi
  nodeSelector: {}
  tolerations: []
  affinity: {}

# Runs before an install or upgrade, so that a migration that fails replaces no pod.
migration:
  enabled: true
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 1Gi}
  scratchSize: 100Mi
  nodeSelector: {}
  tolerations: []
  affinity: {}

podAnnotations: {}
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}

# For every pod: a watched folder, say, or the database's certificate.
extraVolumes: []
extraVolumeMounts: []

service:
  type: ClusterIP
  port: 8000

ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecret: ""
  annotations: {}

# These two need the Prometheus Operator, and the labels by which it selects them.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
rules:
  enabled: false
  labels: {}

# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}
