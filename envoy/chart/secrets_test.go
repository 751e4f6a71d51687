package chart

import (
	"crypto/x509"
	"encoding/base64"
	"testing"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func secret(namespace, name string, data map[string]string) node {
	encoded := map[string]any{}
	for key, value := range data {
		encoded[key] = base64.StdEncoding.EncodeToString([]byte(value))
	}
	return node{map[string]any{
		"apiVersion": "v1", "kind": "Secret", "metadata": map[string]any{"namespace": namespace, "name": name}, "data": encoded,
	}}
}

// usersSecrets are those that the examples expect a user to make, with the keys that values.yaml names.
type usersSecrets struct {
	authority             harness.Authority
	controlHost           string
	databaseURL, redisURL string
}

func (u usersSecrets) objects(t *testing.T) objects {
	t.Helper()
	certificate := func(host string) map[string]string {
		files := u.authority.ListenerFiles(t, &x509.Certificate{DNSNames: []string{host}})
		return map[string]string{"tls.crt": files["server.pem"], "tls.key": files["server.key"], "ca.crt": files["ca.pem"]}
	}
	const sidecarToken = "the-users-own-token-for-all-sidecars"
	control := certificate(u.controlHost)
	return objects{
		secret(namespace, "portcullis-admin", map[string]string{"token": "the-users-own-token-for-administration"}),
		secret(namespace, "portcullis-sidecars", map[string]string{"token": sidecarToken}),
		secret(namespace, "portcullis-certificate", control),
		secret(namespace, "portcullis-database", map[string]string{"DATABASE_URL": u.databaseURL}),
		secret(namespace, "portcullis-cache", map[string]string{"REDIS_URL": u.redisURL}),
		secret(namespace, "portcullis-oidc", map[string]string{"client-secret": "the-users-own-client-secret"}),
		secret(namespace, "shop-example", certificate("shop.example")),
		secret("shop", "portcullis-access", map[string]string{"token": sidecarToken, "ca.crt": control["ca.crt"]}),
	}
}

// withUsersSecrets is for tests that connect to nothing.
func (o objects) withUsersSecrets(t *testing.T) objects {
	t.Helper()
	users := usersSecrets{harness.NewAuthority(t), "control.invalid", "postgres://database.invalid/portcullis", "redis://redis.invalid"}
	return append(users.objects(t), o...)
}
