package audit

import (
	"errors"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

const warningInterval = 10 * time.Second

// trouble counts drops and failures and warns of them. The warnings come from
// goroutines of their own: the process log may be stuck on the same pipe or
// disk as the decision log, and must hold up neither a check nor the writer.
type trouble struct {
	dropped, failed prometheus.Counter
	drops, failures chan error
}

var errQueueFull = errors.New("the target does not keep up and the buffer is full")

func newTrouble(registerer prometheus.Registerer) (*trouble, error) {
	t := &trouble{
		dropped: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "portcullis_audit_dropped_total",
			Help: "Decision records that were lost before they reached the decision log.",
		}),
		failed: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "portcullis_audit_write_errors_total",
			Help: "Failed attempts to open or write the decision log.",
		}),
		drops:    make(chan error, 1),
		failures: make(chan error, 1),
	}
	if registerer == nil {
		return t, nil
	}
	return t, errors.Join(registerer.Register(t.dropped), registerer.Register(t.failed))
}

func (t *trouble) startWarning(logger *slog.Logger, stop <-chan struct{}) {
	go warn(t.drops, stop, func(err error) { logger.Warn("decision records are being dropped", "error", err) })
	go warn(t.failures, stop, func(err error) { logger.Warn("cannot write the decision log; will retry", "error", err) })
}

func (t *trouble) drop() {
	t.dropped.Inc()
	offer(t.drops, errQueueFull)
}

func (t *trouble) fail(err error) {
	t.failed.Inc()
	offer(t.failures, err)
}

func offer(causes chan<- error, cause error) {
	select {
	case causes <- cause:
	default:
	}
}

func warn(causes <-chan error, stop <-chan struct{}, log func(error)) {
	for {
		select {
		case cause := <-causes:
			log(cause)
		case <-stop:
			return
		}
		select {
		case <-time.After(warningInterval):
		case <-stop:
			return
		}
	}
}
