# One image with both programs. `make image` builds it with the version of the sources; see docs/install.md.
# The first two stages run on the builder's own processor, so another platform needs no emulation.

FROM --platform=$BUILDPLATFORM node:24-trixie-slim AS ui
WORKDIR /src/admin-ui
COPY admin-ui/package.json admin-ui/package-lock.json admin-ui/.npmrc ./
RUN npm ci
COPY control/api/openapi.json /src/control/api/
COPY admin-ui ./
RUN npm run build

FROM --platform=$BUILDPLATFORM golang:1.26-trixie AS programs
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . ./
COPY --from=ui /src/admin-ui/built/site admin-ui/built/site
ARG TARGETOS
ARG TARGETARCH
ARG VERSION
RUN GOOS="$TARGETOS" GOARCH="$TARGETARCH" RELEASE_VERSION="$VERSION" bash .ci/build bin
# The time zones are inside the programs.
RUN install -D -m 755 -t /image/usr/local/bin bin/portcullis bin/portcullis-authz \
 && install -D -m 644 -t /image/usr/local/share/doc/portcullis LICENSE bin/THIRD-PARTY-NOTICES \
 && install -D -m 644 -t /image/etc/ssl/certs /etc/ssl/certs/ca-certificates.crt \
 && install -D -m 644 -t /image/usr/share/doc/ca-certificates /usr/share/doc/ca-certificates/copyright \
 && install -d -m 1777 /image/tmp \
 && install -d /image/var/lib /state \
 && echo 'portcullis:x:65532:65532::/var/lib/portcullis:/sbin/nologin' >/image/etc/passwd \
 && echo 'portcullis:x:65532:' >/image/etc/group

FROM scratch
COPY --from=programs /image/ /
# A new volume that is mounted here, for the sidecar's state_dir, takes this owner.
COPY --from=programs --chown=65532:65532 /state /var/lib/portcullis
ARG VERSION
LABEL org.opencontainers.image.title="Portcullis" \
      org.opencontainers.image.licenses="Apache-2.0" \
      org.opencontainers.image.version="$VERSION"
ENV PATH=/usr/local/bin
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/portcullis"]
CMD ["--help"]
