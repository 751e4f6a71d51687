{{- if not .Values.database.existingSecret }}
{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "postgres" }}
{{- $bundled := .Values.database.bundled }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "portcullis.name" . }}-postgres
  selector:
    matchLabels:
      {{- include "portcullis.selector" $this | nindent 6 }}
  template:
    metadata:
      {{- include "portcullis.podMetadata" (append $this dict) | nindent 6 }}
    spec:
      {{- include "portcullis.podSpec" (list . 999) | nindent 6 }}
      containers:
        - name: postgres
          image: {{ quote $bundled.image }}
          # Each replica of control may hold 17 connections.
          args: [postgres, -c, max_connections=200]
          env:
            - {name: POSTGRES_USER, value: portcullis}
            - {name: POSTGRES_DB, value: portcullis}
            - {name: POSTGRES_INITDB_ARGS, value: --encoding=UTF8 --auth-host=scram-sha-256}
            # Postgres must own its folder, and the root of a volume belongs to root.
            - {name: PGDATA, value: /var/lib/postgresql/data/pgdata}
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ quote .secrets.postgres.name }}, key: password}
          ports:
            - {name: postgres, containerPort: 5432}
          # Over TCP, which the image's temporary first server does not listen on.
          readinessProbe:
            exec: {command: [pg_isready, --host=127.0.0.1, --username=portcullis]}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            {{- include "portcullis.yaml" $bundled.resources | nindent 12 }}
          {{- include "portcullis.containerSecurity" 999 | nindent 10 }}
          volumeMounts:
            - {name: data, mountPath: /var/lib/postgresql/data}
            - {name: sockets, mountPath: /var/run/postgresql}
            - {name: tmp, mountPath: /tmp}
            - {name: shm, mountPath: /dev/shm}
      volumes:
        - {name: sockets, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
        # Parallel queries need more than a container's 64 MiB.
        - {name: shm, emptyDir: {medium: Memory, sizeLimit: 256Mi}}
  {{- include "portcullis.bundled.claim" $bundled.storage | nindent 2 }}
---
{{ include "portcullis.bundled.service" (append $this 5432) }}
{{- end }}
