{{- $own := list . .Values.worker }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "wideberth.name" . }}-worker
  labels: {{- include "wideberth.labels" . | nindent 4 }}
spec:
  {{- if not .Values.worker.autoscaler.enabled }}
  replicas: {{ .Values.worker.replicas }}
  {{- end }}
  # A worker that cannot start exits within this time, and halts a rollout.
  minReadySeconds: 20
  selector:
    matchLabels: {{- include "wideberth.selector" . | nindent 6 }}
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels: {{- include "wideberth.labels" . | nindent 8 }}
        app.kubernetes.io/component: worker
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "wideberth.pod" $own | nindent 6 }}
      terminationGracePeriodSeconds: 60  # for the job in hand
      containers:
        - name: worker
          args: [worker]
          {{- include "wideberth.container" $own | nindent 10 }}
          env: {{- include "wideberth.env" . | nindent 12 }}
            - {name: WIDEBERTH_PULSE_FILE, value: /tmp/pulse}
          {{- $pulse := list "sh" "-c" "find /tmp/pulse -mmin -2 | grep -q ." | toJson }}
          startupProbe:  # it may wait for another process's migration
            exec: {command: {{ $pulse }}}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 180
          livenessProbe:
            exec: {command: {{ $pulse }}}
            periodSeconds: 20
            timeoutSeconds: 5
          volumeMounts: {{- include "wideberth.mounts" . | nindent 12 }}
      volumes: {{- include "wideberth.volumes" $own | nindent 8 }}
