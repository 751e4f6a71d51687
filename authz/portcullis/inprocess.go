package portcullis

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/authz/internal/decider"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/release"
)

// Open returns a Guard that decides in this process, on the sidecar's code and
// from its settings: the file, and the PORTCULLIS_ variables that override it.
// An empty settingsFile means the one that PORTCULLIS_CONFIG names, if any.
// The settings of a process have no effect: listen, authzen, log, and shutdown but for audit_wait.
//
// Open does not wait for control. Until a model is in force requests get 503;
// see [Guard.WaitReady].
func Open(settingsFile string, options Options) (*Guard, error) {
	config, err := settings.LoadFile(settingsFile)
	if err != nil {
		return nil, fmt.Errorf("portcullis: %w", err)
	}
	options.Service = cmp.Or(options.Service, config.Service)
	if options.Service == "" && len(config.Hosts) > 0 {
		return nil, errors.New("portcullis: with the setting hosts, a client's Host header would choose whose grants apply; set Options.Service")
	}
	config.Service, config.Hosts = options.Service, nil
	if err := options.complete(); err != nil {
		return nil, err
	}
	core, err := decider.Open(config, release.Version(), options.Log)
	if err != nil {
		return nil, fmt.Errorf("portcullis: %w", err)
	}
	if config.DryRun {
		options.Log.Warn("dry run: every request is let through")
	}
	return newGuard(options, &inProcess{core, make(chan struct{})}, core.Metrics), nil
}

type inProcess struct {
	core   *decider.Decider
	closed chan struct{}
}

func (p *inProcess) check(ctx context.Context, request []byte) (answer, error) {
	// The checker finds its parent span where a sidecar would.
	if sent, ok := metadata.FromOutgoingContext(ctx); ok {
		ctx = metadata.NewIncomingContext(metadata.NewOutgoingContext(ctx, nil), sent)
	}
	response := p.core.Checker.Check(ctx, string(request), nil)
	// A look-up that was cut short looks like an outage, in which a route may fail open.
	if err := ctx.Err(); err != nil {
		return answer{}, err
	}
	return readAnswer(string(response))
}

func (p *inProcess) waitReady(ctx context.Context) error {
	select {
	case <-p.core.Ready():
		return nil
	default:
	}
	select {
	case <-p.core.Ready():
		return nil
	case <-p.closed:
		return errClosed
	case <-ctx.Done():
		return fmt.Errorf("portcullis: no model is in force yet: %w", ctx.Err())
	}
}

func (p *inProcess) close() error {
	close(p.closed)
	return p.core.Close()
}
