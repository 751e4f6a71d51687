{{/* Takes (list ROOT COMPONENT ANNOTATIONS). It has no version label, so that only a real change restarts a pod. */}}
{{- define "portcullis.podMetadata" -}}
{{- $pods := (first .).Values.pods -}}
labels:
  {{- merge (include "portcullis.selector" . | fromYaml) $pods.labels | include "portcullis.yaml" | nindent 2 }}
{{- /* Should Istio add a classic proxy, it would end before a sidecar has delivered its spool, and keep the test from starting or ending. */}}
annotations:
  {{- merge (last .) $pods.annotations (dict "sidecar.istio.io/nativeSidecar" "true") | include "portcullis.yaml" | nindent 2 }}
{{- end -}}

{{/* Takes (list ROOT USER). */}}
{{- define "portcullis.podSpec" -}}
{{- $root := first . -}}
serviceAccountName: {{ include "portcullis.name" $root | quote }}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: {{ last . }}
  runAsGroup: {{ last . }}
  fsGroup: {{ last . }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- include "portcullis.pullSecrets" $root }}
{{- range $key, $value := omit $root.Values.pods "labels" "annotations" }}
{{- if $value }}
{{ $key }}:
  {{- include "portcullis.yaml" $value | nindent 2 }}
{{- end }}
{{- end }}
{{- end -}}

{{- define "portcullis.pullSecrets" -}}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end -}}

{{/* Takes the user. It is complete without the pod's, which an injected sidecar does not choose. */}}
{{- define "portcullis.containerSecurity" -}}
securityContext:
  runAsNonRoot: true
  runAsUser: {{ . }}
  runAsGroup: {{ . }}
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
  seccompProfile: {type: RuntimeDefault}
{{- end -}}

{{/* This and the next take (list ROOT COMPONENT). */}}
{{- define "portcullis.spread" -}}
topologySpreadConstraints:
  {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
  - topologyKey: {{ . }}
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels:
        {{- include "portcullis.selector" $ | nindent 8 }}
  {{- end }}
{{- end -}}

{{- define "portcullis.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "portcullis.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  # Or replicas that wait for a dependency would block a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "portcullis.selector" . | nindent 6 }}
{{- end -}}

{{/* This and the next take the names in a mountSecrets value. */}}
{{- define "portcullis.secretMounts" -}}
{{- range $index, $name := . }}
- {name: portcullis-secret-{{ $index }}, mountPath: {{ printf "/run/portcullis/secrets/%s" $name | quote }}, readOnly: true}
{{- end }}
{{- end -}}

{{- define "portcullis.secretVolumes" -}}
{{- range $index, $name := . }}
- {name: portcullis-secret-{{ $index }}, secret: {secretName: {{ quote $name }}}}
{{- end }}
{{- end -}}
