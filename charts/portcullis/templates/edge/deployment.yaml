{{- if .Values.edge.enabled }}
{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "edge" }}
{{- $edge := .Values.edge }}
{{- $annotations := set (include "portcullis.sidecar.checksums" $this | fromYaml) "checksum/envoy" (include "portcullis.edge.envoy" . | sha256sum) }}
{{- /* Behind Istio's proxy, every client's address would be 127.0.0.6. */}}
{{- $_ := set $annotations "traffic.sidecar.istio.io/includeInboundPorts" "" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  replicas: {{ int $edge.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "portcullis.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "portcullis.podMetadata" (append $this $annotations) | nindent 6 }}
    spec:
      {{- include "portcullis.podSpec" (list . 65532) | nindent 6 }}
      {{- include "portcullis.spread" $this | nindent 6 }}
      # Envoy's preStop, then the sidecar's shutdown.timeout and shutdown.audit_wait.
      terminationGracePeriodSeconds: 50
      # As a native sidecar, it starts before Envoy and is told to stop only when Envoy has ended.
      initContainers:
        {{- include "portcullis.sidecar.container" $this | nindent 8 }}
          {{- include "portcullis.sidecar.probes" (list . 10) | nindent 10 }}
      containers:
        - name: envoy
          image: {{ quote $edge.image }}
          command: [envoy]
          args: [--config-path, /etc/envoy/envoy.yaml, --concurrency, {{ int $edge.concurrency | quote }}, --disable-hot-restart]
          ports:
            - {name: edge, containerPort: 10000}
          readinessProbe:
            tcpSocket: {port: 10000}
            periodSeconds: 2
          livenessProbe:
            tcpSocket: {port: 10000}
            initialDelaySeconds: 30
            failureThreshold: 6
          lifecycle:
            # Envoy ends at the signal. So it first asks clients to reconnect elsewhere, and serves on. The image has no curl.
            preStop:
              exec:
                command:
                  - bash
                  - -c
                  - exec 3<>/dev/tcp/127.0.0.1/9901 && printf 'POST /healthcheck/fail HTTP/1.1\r\nHost:admin\r\nContent-Length:0\r\n\r\n' >&3; sleep 20
          resources:
            {{- include "portcullis.yaml" $edge.resources | nindent 12 }}
          {{- include "portcullis.containerSecurity" 65532 | nindent 10 }}
          volumeMounts:
            - {name: envoy, mountPath: /etc/envoy, readOnly: true}
            {{- if $edge.tlsSecret }}
            - {name: envoy-tls, mountPath: /run/envoy/tls, readOnly: true}
            {{- end }}
      volumes:
        - {name: envoy, configMap: {name: {{ include "portcullis.name" . }}-envoy}}
        {{- with $edge.tlsSecret }}
        - {name: envoy-tls, secret: {secretName: {{ quote . }}, defaultMode: 288}} # 0440
        {{- end }}
        {{- include "portcullis.sidecar.volumes" $this | nindent 8 }}
---
{{ include "portcullis.disruptionBudget" $this }}
{{- end }}
