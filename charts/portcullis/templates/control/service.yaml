apiVersion: v1
kind: Service
metadata:
  {{- include "portcullis.metadata" (list . "control") | nindent 2 }}
spec:
  selector:
    {{- include "portcullis.selector" (list . "control") | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http, appProtocol: http}
    # A mesh that took TLS for gRPC would break the connection.
    - {name: sync, port: 9090, targetPort: sync, appProtocol: {{ ternary "tls" "grpc" .Values.tls.enabled }}}
