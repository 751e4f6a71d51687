{{- if .Values.shared.enabled }}
{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "shared" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  replicas: {{ int .Values.shared.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "portcullis.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "portcullis.podMetadata" (append $this (include "portcullis.sidecar.checksums" $this | fromYaml)) | nindent 6 }}
    spec:
      {{- include "portcullis.podSpec" (list . 65532) | nindent 6 }}
      {{- include "portcullis.spread" $this | nindent 6 }}
      # shutdown.delay, shutdown.timeout and shutdown.audit_wait, with room to spare.
      terminationGracePeriodSeconds: 40
      containers:
        {{- include "portcullis.sidecar.container" $this | nindent 8 }}
          {{- include "portcullis.sidecar.probes" (list . 10) | nindent 10 }}
      volumes:
        {{- include "portcullis.sidecar.volumes" $this | nindent 8 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "portcullis.selector" $this | nindent 4 }}
  ports:
    - {name: grpc, port: {{ int .Values.sidecar.ports.grpc }}, targetPort: grpc, appProtocol: grpc}
---
{{ include "portcullis.sidecar.configMap" $this }}
---
{{ include "portcullis.disruptionBudget" $this }}
{{- end }}
