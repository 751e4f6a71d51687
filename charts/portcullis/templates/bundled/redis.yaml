{{- if and .Values.redis.enabled (not .Values.redis.existingSecret) }}
{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "redis" }}
{{- $bundled := .Values.redis.bundled }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "portcullis.name" . }}-redis
  selector:
    matchLabels:
      {{- include "portcullis.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "portcullis.podMetadata" (append $this (dict "checksum/secrets" .secrets.redis.checksum)) | nindent 6 }}
    spec:
      {{- include "portcullis.podSpec" (list . 999) | nindent 6 }}
      containers:
        - name: redis
          image: {{ quote $bundled.image }}
          command: [redis-server]
          args: [/etc/redis/redis.conf, --port, "6379", --dir, /data, --maxmemory, 128mb, --maxmemory-policy, allkeys-lru]
          ports:
            - {name: redis, containerPort: 6379}
          readinessProbe:
            tcpSocket: {port: 6379}
            periodSeconds: 5
          resources:
            {{- include "portcullis.yaml" $bundled.resources | nindent 12 }}
          {{- include "portcullis.containerSecurity" 999 | nindent 10 }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: password, mountPath: /etc/redis, readOnly: true}
      volumes:
        - name: password
          secret:
            secretName: {{ quote .secrets.redis.name }}
            items: [{key: redis.conf, path: redis.conf}]
  {{- include "portcullis.bundled.claim" $bundled.storage | nindent 2 }}
---
{{ include "portcullis.bundled.service" (append $this 6379) }}
{{- end }}
