# Envoy asks over plain HTTP in place of gRPC. Copy all of it: docs/envoy-http-mode.md says why each part is there.
# Trap: if the check carries the client's content-type, Envoy permits gRPC calls whenever the sidecar is down.
admin:
  address: {socket_address: {address: 127.0.0.1, port_value: 9901}}

static_resources:
  listeners:
    - name: ingress
      address: {socket_address: {address: 127.0.0.1, port_value: 10000}}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: ingress
                # The sidecar says 424 for 503, because Envoy takes a 5xx for no answer.
                local_reply_config:
                  mappers:
                    - filter: {status_code_filter: {comparison: {op: EQ, value: {default_value: 424, runtime_key: portcullis.unavailable}}}}
                      status_code: 503
                route_config:
                  virtual_hosts:
                    - name: application
                      domains: ["*"]
                      routes:
                        - {match: {prefix: /}, route: {cluster: application}}
                http_filters:
                  - name: envoy.filters.http.header_mutation
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.header_mutation.v3.HeaderMutation
                      mutations:
                        request_mutations:
                          - remove: x-auth-user
                          - remove: x-auth-roles
                          - remove: x-auth-tenant
                          # What the check would lack. raw=true says that encode_raw_headers and pack_as_bytes are on.
                          - append:
                              append_action: OVERWRITE_IF_EXISTS_OR_ADD
                              header:
                                key: x-portcullis-request
                                value: "peer=%DOWNSTREAM_DIRECT_REMOTE_ADDRESS%;raw=true;length=%REQ(content-length)%;type=%REQ(content-type)%"
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      http_service:
                        server_uri: {uri: "http://portcullis", cluster: portcullis, timeout: 2s}
                        path_prefix: "/check?"
                        authorization_response:
                          allowed_upstream_headers: {patterns: [{prefix: x-auth-}]}
                          allowed_client_headers: {patterns: [{exact: content-type}]}
                          dynamic_metadata_from_headers: {patterns: [{prefix: x-portcullis-}]} # for access logs
                      status_on_error: {code: ServiceUnavailable} # an outage must not look like a refusal
                      encode_raw_headers: true # the sidecar sees the bytes that the application gets
                      with_request_body: {max_request_bytes: 8192, pack_as_bytes: true} # only for conditions on bodies
                      # A rule cannot refuse a header that it is not shown.
                      allowed_headers: {patterns: [{safe_regex: {regex: ".*"}}]}
                      # Envoy would act on these itself. With the x-envoy ones, a client could time its own check out.
                      disallowed_headers: {patterns: [{exact: content-type}, {safe_regex: {regex: "x-envoy-(upstream|expected|retr|max-retries|hedge).*"}}]}
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: portcullis
      load_assignment:
        cluster_name: portcullis
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9193}}}

    - name: application
      load_assignment:
        cluster_name: application
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8081}}}
