package auth

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/sync/singleflight"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const providerTimeout = 10 * time.Second

// provider is discovered at the first sign-in, so that start-up does not depend on it.
type provider struct {
	flight     singleflight.Group
	discovered atomic.Pointer[discovery]
}

type discovery struct {
	client   *http.Client
	oauth    oauth2.Config
	verifier *oidc.IDTokenVerifier
}

func (a *Auth) discover() (*discovery, error) {
	if known := a.provider.discovered.Load(); known != nil {
		return known, nil
	}
	_, err, _ := a.provider.flight.Do("", func() (any, error) {
		client, err := a.providerClient()
		if err != nil {
			return nil, err
		}
		s := a.settings.OIDC
		found, err := oidc.NewProvider(oidc.ClientContext(context.Background(), client), s.Issuer)
		if err != nil {
			return nil, err
		}
		scopes := slices.DeleteFunc(slices.Clone(s.Scopes), func(scope string) bool { return scope == oidc.ScopeOpenID })
		a.provider.discovered.Store(&discovery{
			client:   client,
			verifier: found.Verifier(&oidc.Config{ClientID: s.ClientID}),
			oauth: oauth2.Config{
				ClientID: s.ClientID, ClientSecret: string(s.ClientSecret), Endpoint: found.Endpoint(),
				RedirectURL: a.settings.PublicURL + callbackPath, Scopes: append([]string{oidc.ScopeOpenID}, scopes...),
			},
		})
		return nil, nil
	})
	return a.provider.discovered.Load(), err
}

func (a *Auth) providerClient() (*http.Client, error) {
	config, err := transport.ClientTLS(transport.TLSFiles{CA: a.settings.OIDC.CAFile}, "", a.log)
	if err != nil {
		return nil, fmt.Errorf("oidc.ca_file: %w", err)
	}
	// Sign-ins are too rare for an idle connection to be worth keeping.
	connections := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config(), DisableKeepAlives: true}
	return &http.Client{Transport: connections, Timeout: providerTimeout}, nil
}
