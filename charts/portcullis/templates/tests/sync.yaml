{{- include "portcullis.loadSecrets" . }}
{{- $this := list . "test" }}
{{ include "portcullis.sidecar.configMap" $this }}
---
# The main container starts only once a real sidecar has had the model from control, with the release's token and authority.
apiVersion: v1
kind: Pod
metadata:
  name: {{ include "portcullis.name" . }}-test
  namespace: {{ quote .Release.Namespace }}
  {{- include "portcullis.podMetadata" (append $this (dict "helm.sh/hook" "test" "helm.sh/hook-delete-policy" "before-hook-creation")) | nindent 2 }}
spec:
  {{- include "portcullis.podSpec" (list . 65532) | nindent 2 }}
  restartPolicy: Never
  activeDeadlineSeconds: 180
  initContainers:
    {{- include "portcullis.sidecar.container" $this | nindent 4 }}
      startupProbe:
        httpGet: {path: /readyz, port: {{ int .Values.sidecar.ports.http }}}
        periodSeconds: 1
        failureThreshold: 180
  containers:
    - name: test
      image: {{ include "portcullis.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command: [/usr/local/bin/portcullis]
      {{- with get .secrets "admin-token" }}
      args: [sidecars, --mesh, --url, "http://{{ include "portcullis.controlHost" $ }}:8080"]
      env:
        - name: PORTCULLIS_TOKEN
          valueFrom:
            secretKeyRef: {name: {{ quote .name }}, key: token}
      {{- else }}
      args: [--version]
      {{- end }}
      resources:
        requests: {cpu: 10m, memory: 32Mi}
        limits: {memory: 128Mi}
      {{- include "portcullis.containerSecurity" 65532 | nindent 6 }}
  volumes:
    {{- include "portcullis.sidecar.volumes" $this | nindent 4 }}
