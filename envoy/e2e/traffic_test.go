package e2e

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// keepSending repeats r from a few clients, and fails the test unless every outcome is want. The
// function it returns ends the traffic and gives the ids of the decisions made.
func (d *deployment) keepSending(t *testing.T, r request, want outcome) (finish func() []string) {
	t.Helper()
	var (
		clients sync.WaitGroup
		mu      sync.Mutex
		ids     []string
	)
	ctx, cancel := context.WithCancel(t.Context())
	for _, g := range d.gateways {
		clients.Go(func() {
			for {
				answer, err := g.try(r)
				if !assert.NoError(t, err) || !assert.Equal(t, want, answer.outcome(), "background traffic through %s", g.Name) {
					return
				}
				mu.Lock()
				ids = append(ids, answer.decisionID())
				mu.Unlock()
				select {
				case <-ctx.Done():
					return
				case <-time.After(10 * time.Millisecond): // leaves other tests their share of cores and ports
				}
			}
		})
	}
	finish = func() []string {
		cancel()
		clients.Wait()
		return ids
	}
	t.Cleanup(func() { finish() })
	return finish
}
