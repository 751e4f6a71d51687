package accounting

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"
)

// mix is what traffic asks, and the code of each answer.
var mix = map[request]string{alicesReport: "role_permit", carolsNews: "role_permit", bobsReport: "no_match"}

// traffic keeps a sidecar busy, and remembers every answer.
type traffic struct {
	sidecar *sidecar
	// gate is held for reading while a check is in flight.
	gate sync.RWMutex
	stop func()

	mu       sync.Mutex
	answered map[string]request // by decision id
}

// startTraffic requires the right answer to every check, whatever else is down.
func (s *sidecar) startTraffic() *traffic {
	t := s.world.t
	ctx, cancel := context.WithCancel(t.Context())
	var senders sync.WaitGroup
	load := &traffic{sidecar: s, answered: map[string]request{}, stop: func() { cancel(); senders.Wait() }}
	t.Cleanup(load.stop)
	for r, code := range mix {
		senders.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
				if !load.send(r, code) {
					return
				}
			}
		})
	}
	return load
}

// send is never cancelled, since a check that was decided and not answered would spoil the count.
func (l *traffic) send(r request, code string) bool {
	t := l.sidecar.world.t
	l.gate.RLock()
	defer l.gate.RUnlock()
	got, err := l.sidecar.ask(context.Background(), r)
	if !assert.NoError(t, err) || !assert.Equal(t, code, got.code, "%s, asked %+v", l.sidecar.name, r) {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answered[got.id] = r
	return assert.NotEmpty(t, got.id)
}

func (l *traffic) answers() map[string]request {
	l.mu.Lock()
	defer l.mu.Unlock()
	return maps.Clone(l.answered)
}

// awaitMore waits for so many further answers.
func (l *traffic) awaitMore(count int) {
	l.sidecar.world.t.Helper()
	want := len(l.answers()) + count
	l.sidecar.world.awaitEqual(l.sidecar.name+"'s answers", want, func() int { return min(len(l.answers()), want) })
}

// between does something straight after an answer, with no check in flight.
func (l *traffic) between(do func()) {
	l.gate.Lock()
	defer l.gate.Unlock()
	do()
}
