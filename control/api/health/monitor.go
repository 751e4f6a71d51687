package health

import (
	"sync"
	"time"

	"golang.org/x/sync/singleflight"
)

// shelfLife is how long figures are reused, which bounds the work that callers can cause.
const shelfLife = time.Second

// Monitor makes reports. It is safe for concurrent use.
type Monitor struct {
	ready   func() bool
	measure func() Figures
	probes  singleflight.Group

	mutex      sync.Mutex
	figures    Figures
	measuredAt time.Time
}

// NewMonitor takes functions that bound their own time, since callers share their results.
func NewMonitor(ready func() bool, measure func() Figures) *Monitor {
	return &Monitor{ready: ready, measure: measure}
}

// Report judges figures that are at most a second old.
func (m *Monitor) Report() Report { return judge(m.isReady(), m.recentFigures()) }

func (m *Monitor) isReady() bool {
	ready, _, _ := m.probes.Do("", func() (any, error) { return m.ready(), nil })
	return ready == true
}

func (m *Monitor) recentFigures() Figures {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if time.Since(m.measuredAt) >= shelfLife {
		m.figures = m.measure()
		m.measuredAt = time.Now()
	}
	return m.figures
}
