# Envoy verifies tokens, and the sidecar decides on their claims.
# Trap: the claims arrive only through the two settings marked below. Without either, every caller is anonymous.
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
                route_config:
                  virtual_hosts:
                    - name: application
                      domains: ["*"]
                      routes:
                        - {match: {prefix: /}, route: {cluster: application}}
                http_filters:
                  - name: envoy.filters.http.jwt_authn
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.jwt_authn.v3.JwtAuthentication
                      providers:
                        idp:
                          issuer: https://idp.example
                          audiences: [api] # the sidecar does not check them again
                          require_expiration: true # or a token without exp is good for ever
                          local_jwks: {filename: keys.json}
                          payload_in_metadata: payload # 1: keeps the claims
                      rules:
                        # Where no rule asks for a token, none is verified, and the caller is anonymous.
                        - match: {path: /status}
                        # A missing token is left to the sidecar, which knows the public routes and records the refusal.
                        - match: {prefix: /}
                          requires: {requires_any: {requirements: [{provider_name: idp}, {allow_missing: {}}]}}
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      grpc_service: {envoy_grpc: {cluster_name: portcullis}, timeout: 2s}
                      status_on_error: {code: ServiceUnavailable} # an outage must not look like a refusal
                      encode_raw_headers: true # the sidecar sees the bytes that the application gets
                      metadata_context_namespaces: [envoy.filters.http.jwt_authn] # 2: sends them
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: portcullis
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config: {http2_protocol_options: {}}
      load_assignment:
        cluster_name: portcullis
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 9191}}}

    - name: application
      load_assignment:
        cluster_name: application
        endpoints:
          - lb_endpoints:
              - endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: 8081}}}
