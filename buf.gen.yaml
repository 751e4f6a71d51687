# For `make generate`, which puts the pinned plugins on PATH.
version: v2
inputs:
  - {directory: ., paths: [control/api/syncv1]}
plugins:
  - {local: protoc-gen-go, out: ., opt: paths=source_relative}
  - {local: protoc-gen-go-grpc, out: ., opt: paths=source_relative}
