apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "portcullis.metadata" (list . "control") | nindent 2 }}
data:
  {{- include "portcullis.control.files" . | nindent 2 }}
