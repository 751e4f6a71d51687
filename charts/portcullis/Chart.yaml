apiVersion: v2
name: portcullis
description: Authorization for Envoy and Istio, with a control server and sidecars that enforce its model
type: application
version: 0.1.0
appVersion: "0.1.0"
# For native sidecar containers and the sleep action of preStop.
kubeVersion: ">=1.30.0-0"
keywords: [authorization, envoy, istio, rbac, abac]
