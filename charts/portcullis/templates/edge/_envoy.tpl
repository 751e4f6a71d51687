{{- define "portcullis.edge.http2" -}}
typed_extension_protocol_options:
  envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
    "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
    explicit_http_config: {http2_protocol_options: {}}
{{- end -}}

{{- define "portcullis.edge.envoy" -}}
{{- $edge := .Values.edge -}}
node: {id: edge, cluster: {{ include "portcullis.name" . }}-edge}
admin:
  address: {socket_address: {address: 127.0.0.1, port_value: 9901}}
overload_manager:
  resource_monitors:
    - name: envoy.resource_monitors.global_downstream_max_connections
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.resource_monitors.downstream_connections.v3.DownstreamConnectionsConfig
        max_active_downstream_connections: 10000
static_resources:
  listeners:
    - name: edge
      address: {socket_address: {address: 0.0.0.0, port_value: 10000}}
      per_connection_buffer_limit_bytes: 32768
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: edge
                use_remote_address: true
                request_headers_timeout: 10s
                # Some frameworks would read a client's x_auth_user as x-auth-user.
                common_http_protocol_options: {headers_with_underscores_action: DROP_HEADER}
                upgrade_configs: [{upgrade_type: websocket}]
                route_config:
                  ignore_port_in_host_matching: true
                  virtual_hosts:
                    {{- range $index, $route := $edge.routes }}
                    - name: route-{{ $index }}
                      domains: [{{ quote .host }}]
                      routes:
                        - match: {prefix: /}
                          route: {cluster: upstream-{{ $index }}, timeout: {{ include "portcullis.seconds" (.timeout | default "15s") }}}
                      typed_per_filter_config:
                        envoy.filters.http.ext_authz:
                          "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                          check_settings:
                            context_extensions: {service: {{ quote .service }}}
                    {{- end }}
                http_filters:
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      grpc_service:
                        envoy_grpc: {cluster_name: portcullis}
                        timeout: {{ include "portcullis.seconds" .Values.check.timeout }}
                      failure_mode_allow: false
                      status_on_error: {code: ServiceUnavailable}
                      encode_raw_headers: true
                      {{- with .Values.check.maxBodyBytes }}
                      with_request_body: {max_request_bytes: {{ int . }}, pack_as_bytes: true}
                      {{- end }}
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
                access_log:
                  - name: envoy.access_loggers.stdout
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.access_loggers.stream.v3.StdoutAccessLog
                      log_format:
                        json_format:
                          time: "%START_TIME%"
                          host: "%REQ(:AUTHORITY)%"
                          method: "%REQ(:METHOD)%"
                          path: "%PATH(NQ)%"
                          status: "%RESPONSE_CODE%"
                          code: "%DYNAMIC_METADATA(envoy.filters.http.ext_authz:code)%"
                          decision_id: "%DYNAMIC_METADATA(envoy.filters.http.ext_authz:decision_id)%"
          {{- if $edge.tlsSecret }}
          transport_socket:
            name: envoy.transport_sockets.tls
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
              common_tls_context:
                alpn_protocols: [h2, http/1.1]
                tls_certificate_sds_secret_configs:
                  - name: edge
                    sds_config: {path_config_source: {path: /etc/envoy/certificate.yaml}}
          {{- end }}
  clusters:
    - name: portcullis
      {{- include "portcullis.edge.http2" . | nindent 6 }}
      load_assignment:
        cluster_name: portcullis
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: {{ int .Values.sidecar.ports.grpc }}}}}
    {{- range $index, $route := $edge.routes }}
    - name: upstream-{{ $index }}
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      {{- if .upstream.http2 }}
      {{- include "portcullis.edge.http2" . | nindent 6 }}
      {{- end }}
      load_assignment:
        cluster_name: upstream-{{ $index }}
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: {{ quote .upstream.host }}, port_value: {{ int .upstream.port }}}}}
    {{- end }}
{{- end -}}

{{/* Envoy reloads a renewed certificate only if it comes by this way. */}}
{{- define "portcullis.edge.certificate" -}}
resources:
  - "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.Secret
    name: edge
    tls_certificate:
      certificate_chain: {filename: /run/envoy/tls/tls.crt}
      private_key: {filename: /run/envoy/tls/tls.key}
      watched_directory: {path: /run/envoy/tls}
{{- end -}}
