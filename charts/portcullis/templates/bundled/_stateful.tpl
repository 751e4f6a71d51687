{{/* Takes (list ROOT COMPONENT PORT). */}}
{{- define "portcullis.bundled.service" -}}
{{- $this := initial . -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "portcullis.metadata" $this | nindent 2 }}
spec:
  selector:
    {{- include "portcullis.selector" $this | nindent 4 }}
  ports:
    - {name: {{ last $this }}, port: {{ last . }}, targetPort: {{ last $this }}, appProtocol: tcp}
{{- end -}}

{{/* Takes a storage value. */}}
{{- define "portcullis.bundled.claim" -}}
volumeClaimTemplates:
  - apiVersion: v1
    kind: PersistentVolumeClaim
    metadata: {name: data}
    spec:
      accessModes: [ReadWriteOnce]
      {{- with .className }}
      storageClassName: {{ quote . }}
      {{- end }}
      resources:
        requests: {storage: {{ quote .size }}}
{{- end -}}
