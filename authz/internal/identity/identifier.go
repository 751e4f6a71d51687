package identity

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// firstFetchWait is how long New waits for keys, for all issuers together.
const firstFetchWait = 2 * time.Second

// Identifier identifies callers. It is safe for concurrent use.
type Identifier struct {
	jwt    *jwtSource
	envoy  envoySource
	header headerSource
	spiffe spiffeSource

	metrics  *metrics
	stop     context.CancelFunc
	fetchers sync.WaitGroup
}

// New starts an Identifier. Bad settings and unreadable files are errors; an
// issuer that cannot be reached is not. The logger and registerer may be nil.
func New(settings Settings, log *slog.Logger, registerer prometheus.Registerer) (*Identifier, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	if registerer == nil {
		registerer = prometheus.NewRegistry()
	}
	names, metrics := settings.namespaces(), newMetrics(registerer)
	jwt, err := newJWTSource(settings, names.jwt, log, metrics)
	if err != nil {
		return nil, err
	}
	if err := metrics.register(jwt); err != nil {
		jwt.cache.close()
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	identifier := &Identifier{
		jwt:     jwt,
		envoy:   newEnvoySource(settings.EnvoyJWT, names.envoy),
		header:  headerSource{name: strings.ToLower(settings.Header), names: names.header},
		spiffe:  spiffeSource{trustDomains: settings.SPIFFE.TrustDomains},
		metrics: metrics,
		stop:    stop,
	}
	announce(log, settings, names)
	identifier.startFetchers(ctx)
	return identifier, nil
}

func (i *Identifier) startFetchers(ctx context.Context) {
	for _, issuer := range i.jwt.issuers {
		i.fetchers.Go(func() { issuer.keys.Run(ctx) })
	}
	moment, cancel := context.WithTimeout(ctx, firstFetchWait)
	defer cancel()
	for _, issuer := range i.jwt.issuers {
		select {
		case <-issuer.keys.Tried():
		case <-moment.Done():
		}
	}
}

// Identify returns the caller, or nil and no error if the request has no
// credential. The first source to find a credential decides, so a bad one never
// falls through to the next. Every error is an *Error.
func (i *Identifier) Identify(ctx context.Context, c Credentials, now time.Time) (*Identity, error) {
	if caller, err := i.jwt.identify(ctx, c.Headers, now); caller != nil || err != nil {
		return caller, err
	}
	if caller, err := i.envoy.identify(c.JWTMetadata, now); caller != nil || err != nil {
		return caller, err
	}
	if caller, err := i.header.identify(c.Headers); caller != nil || err != nil {
		return caller, err
	}
	return i.spiffe.identify(c.Principal)
}

// HitRatio is the share of tokens that were found already verified.
func (i *Identifier) HitRatio() float64 { return i.jwt.cache.hitRatio() }

// Close stops the background work and unregisters the metrics. Checks that are
// still running finish safely.
func (i *Identifier) Close() {
	i.stop()
	i.fetchers.Wait()
	i.jwt.cache.close()
	i.metrics.unregister()
}

func announce(log *slog.Logger, settings Settings, names namespaces) {
	byGroupsPrefix := map[string]*namespace{}
	for _, source := range names.all() {
		log.Info("identity source", "source", source.setting, "from", source.origin, "username_prefix", source.userPrefix)
		if source == names.header {
			log.Warn("the identity header is believed as sent; a proxy in front must set or remove it on every request", "header", source.origin)
			continue
		}
		if other := byGroupsPrefix[source.groupsPrefix]; other != nil && other.origin != source.origin {
			log.Warn("two issuers share group names, so either can grant the roles of a group; set groups_prefix to part them",
				"issuer", source.origin, "other_issuer", other.origin)
		}
		byGroupsPrefix[source.groupsPrefix] = source
	}
	if domains := settings.SPIFFE.TrustDomains; len(domains) > 0 {
		log.Info("identity source", "source", "identity.spiffe", "from", domains, "username_prefix", spiffeScheme)
	} else if len(names.all()) == 0 {
		log.Warn("no identity source is set, so every caller is anonymous")
	}
}
