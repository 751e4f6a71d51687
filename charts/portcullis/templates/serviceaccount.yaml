apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "portcullis.metadata" (list . "control") | nindent 2 }}
automountServiceAccountToken: false
