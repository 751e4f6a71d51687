{{- with .Values.control.autoscaling }}
{{- if .enabled }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "portcullis.metadata" (list $ "control") | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "portcullis.name" $ | quote }}}
  minReplicas: {{ int .minReplicas }}
  maxReplicas: {{ int .maxReplicas }}
  metrics:
    - type: ContainerResource
      containerResource:
        container: control
        name: cpu
        target: {type: Utilization, averageUtilization: {{ int .targetCPUUtilization }}}
{{- end }}
{{- end }}
