package auth

import (
	"context"
	"crypto/x509"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// sidecarTokenMemory spares each look-up a query, and delays a revocation by as much.
const sidecarTokenMemory = time.Second

// sidecarTokens remembers when tokens were last found in force. Only such
// tokens enter it, so strangers cannot grow it.
type sidecarTokens struct {
	checkedAt sync.Map // From a token's hash to a time.Time.
}

// checkSidecar returns a gRPC status unless the call has a sidecar's credential.
// A token, if one is sent, counts in place of the certificate.
func (a *Auth) checkSidecar(ctx context.Context) error {
	token, present := bearerToken(metadata.ValueFromIncomingContext(ctx, "authorization"))
	switch {
	case isSecret(token, a.settings.SidecarToken) || isSecret(token, a.settings.PreviousSidecarToken):
		return nil
	case present:
		return a.checkSidecarToken(ctx, token)
	case a.namesSidecar(clientCertificate(ctx)):
		return nil
	}
	return status.Error(codes.Unauthenticated, "send a sidecar token, or a client certificate that sidecar_names lists")
}

func (a *Auth) checkSidecarToken(ctx context.Context, token string) error {
	key, now := string(hashOf(token)), time.Now()
	if at, known := a.sidecars.checkedAt.Load(key); known && now.Sub(at.(time.Time)) < sidecarTokenMemory {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout/2)
	defer cancel()
	found, err := a.useToken(ctx, kindSidecar, token)
	switch {
	case err != nil:
		a.log.Debug("cannot check a sidecar token", "error", err)
		return status.Error(codes.Unavailable, "the token cannot be checked, because the database does not answer")
	case found.credentialID == "":
		a.sidecars.checkedAt.Delete(key)
		return status.Error(codes.Unauthenticated, "the token is not a sidecar's, or has expired or been revoked")
	}
	a.sidecars.checkedAt.Store(key, now)
	return nil
}

// clientCertificate returns the peer's verified certificate while it is valid, or nil.
func clientCertificate(ctx context.Context) *x509.Certificate {
	client, ok := peer.FromContext(ctx)
	if !ok {
		return nil
	}
	info, ok := client.AuthInfo.(credentials.TLSInfo)
	if !ok || len(info.State.VerifiedChains) == 0 || time.Now().After(info.State.VerifiedChains[0][0].NotAfter) {
		return nil
	}
	return info.State.VerifiedChains[0][0]
}

func (a *Auth) namesSidecar(certificate *x509.Certificate) bool {
	if certificate == nil {
		return false
	}
	names := slices.Clone(certificate.DNSNames)
	for _, uri := range certificate.URIs {
		names = append(names, uri.String())
	}
	return slices.ContainsFunc(a.settings.SidecarNames, func(allowed string) bool {
		prefix, open := strings.CutSuffix(allowed, "*")
		return slices.ContainsFunc(names, func(name string) bool { return name == allowed || open && strings.HasPrefix(name, prefix) })
	})
}
