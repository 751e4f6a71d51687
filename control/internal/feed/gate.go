package feed

import "context"

// gate bounds how many calls are in progress, and how many of those use the database.
type gate struct {
	admitted, running chan struct{}
}

func newGate(running, admitted int) *gate {
	return &gate{admitted: make(chan struct{}, admitted), running: make(chan struct{}, running)}
}

func (g *gate) admit() bool {
	select {
	case g.admitted <- struct{}{}:
		return true
	default:
		return false
	}
}

func (g *gate) leave() { <-g.admitted }

func (g *gate) run(ctx context.Context, work func() error) error {
	select {
	case g.running <- struct{}{}:
		defer func() { <-g.running }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}
