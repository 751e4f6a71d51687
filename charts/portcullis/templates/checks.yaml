{{- /* Values that pass the schema but cannot work together. All mistakes are reported at once. */}}
{{- $mistakes := list }}
{{- range list "secrets" "control" "sidecars" "settings" }}
{{- $mistakes = concat $mistakes (include (printf "portcullis.check.%s" .) $ | splitList "\n") }}
{{- end }}
{{- with compact $mistakes }}
{{- fail (printf "\n- %s" (join "\n- " .)) }}
{{- end }}
