# These go before the one route of ../envoy.yaml, which takes all other paths as the intranet's.
- match: {path: /billing/transfers}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz:
      "@type": &perRoute type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
      check_settings:
        context_extensions: {service: billing}
        with_request_body: {max_request_bytes: 65536, pack_as_bytes: true} # a policy reads the amount
- match: {path_separated_prefix: /billing}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz: {"@type": *perRoute, check_settings: {context_extensions: {service: billing}}}
- match: {path_separated_prefix: /crm}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz: {"@type": *perRoute, check_settings: {context_extensions: {service: crm}}}
- match: {path_separated_prefix: /logistics}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz: {"@type": *perRoute, check_settings: {context_extensions: {service: logistics}}}
- match: {path_separated_prefix: /platform}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz: {"@type": *perRoute, check_settings: {context_extensions: {service: platform}}}
- match: {prefix: /t/}
  route: {cluster: application}
  typed_per_filter_config:
    envoy.filters.http.ext_authz:
      "@type": *perRoute
      check_settings:
        grpc_service:
          envoy_grpc: {cluster_name: portal-sidecar}
          timeout: 2s
