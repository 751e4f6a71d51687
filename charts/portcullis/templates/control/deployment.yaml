{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "control" }}
{{- $control := .Values.control }}
{{- $name := include "portcullis.name" . }}
{{- $checksums := dict
  "checksum/config" (include "portcullis.control.files" . | sha256sum)
  "checksum/secrets" (include "portcullis.secretsChecksum" (list . (list "admin-token" "sidecar-token" "postgres" "redis" "tls") $control.mountSecrets)) }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  {{- if not $control.autoscaling.enabled }}
  replicas: {{ int $control.replicas }}
  {{- end }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "portcullis.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "portcullis.podMetadata" (append $this $checksums) | nindent 6 }}
    spec:
      {{- include "portcullis.podSpec" (list . 65532) | nindent 6 }}
      {{- include "portcullis.spread" $this | nindent 6 }}
      # The preStop, shutdown_timeout, and time to hand the streams over.
      terminationGracePeriodSeconds: 40
      containers:
        - name: control
          image: {{ include "portcullis.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [/usr/local/bin/portcullis]
          args: [serve, --config, /etc/portcullis/settings.yaml]
          env:
            {{- if .Values.database.existingSecret }}
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: {name: {{ quote .secrets.postgres.name }}, key: {{ quote .Values.database.key }}}
            {{- else }}
            - name: DATABASE_URL
              value: postgres://portcullis@{{ $name }}-postgres.{{ .Release.Namespace }}.svc:5432/portcullis?sslmode=disable
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: {{ quote .secrets.postgres.name }}, key: password}
            {{- end }}
            {{- if .Values.redis.enabled }}
            - name: REDIS_URL
              valueFrom:
                secretKeyRef:
                  {{- include "portcullis.redisKeyRef" . | nindent 18 }}
            {{- end }}
            {{- with get .secrets "admin-token" }}
            - name: PORTCULLIS_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: {name: {{ quote .name }}, key: token}
            {{- end }}
            {{- with get .secrets "sidecar-token" }}
            - name: PORTCULLIS_SIDECAR_TOKEN
              valueFrom:
                secretKeyRef: {name: {{ quote .name }}, key: token}
            - name: PORTCULLIS_PREVIOUS_SIDECAR_TOKEN
              valueFrom:
                secretKeyRef: {name: {{ quote .name }}, key: previous-token, optional: true}
            {{- end }}
            {{- with $control.env }}
            {{- include "portcullis.yaml" . | nindent 12 }}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
            - {name: sync, containerPort: 9090}
          # The first start waits for the database, and an upgrade for its migrations.
          startupProbe:
            httpGet: {path: /healthz, port: 8080}
            periodSeconds: 2
            failureThreshold: 900
          livenessProbe:
            httpGet: {path: /healthz, port: 8080}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: 8080}
            periodSeconds: 5
            timeoutSeconds: 3
          lifecycle:
            # Control stops accepting at the signal, so it must have left the Service by then.
            preStop: {sleep: {seconds: 5}}
          resources:
            {{- include "portcullis.yaml" $control.resources | nindent 12 }}
          {{- include "portcullis.containerSecurity" 65532 | nindent 10 }}
          volumeMounts:
            - {name: settings, mountPath: /etc/portcullis, readOnly: true}
            {{- if .Values.tls.enabled }}
            - {name: tls, mountPath: /run/portcullis/tls, readOnly: true}
            {{- end }}
            {{- include "portcullis.secretMounts" $control.mountSecrets | nindent 12 }}
      volumes:
        - {name: settings, configMap: {name: {{ quote $name }}}}
        {{- with .secrets.tls }}
        - {name: tls, secret: {secretName: {{ quote .name }}, defaultMode: 288}} # 0440
        {{- end }}
        {{- include "portcullis.secretVolumes" $control.mountSecrets | nindent 8 }}
---
{{ include "portcullis.disruptionBudget" $this }}
