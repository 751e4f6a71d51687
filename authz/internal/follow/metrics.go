package follow

import (
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/portcullis-authz/portcullis/authz/internal/view"
	"github.com/portcullis-authz/portcullis/control/api/health"
)

type metrics struct {
	lag prometheus.Gauge
}

func newMetrics(views *view.Current, connected func() bool, registerer prometheus.Registerer) *metrics {
	register := promauto.With(registerer)
	ofView := func(name, help string, without float64, read func(*view.View) float64) {
		register.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			if v := views.Get(); v != nil {
				return read(v)
			}
			return without
		})
	}
	ofView("portcullis_sync_revision", "The revision in force, or 0.", 0,
		func(v *view.View) float64 { return float64(v.Position.GetRevision()) })
	ofView("portcullis_sync_age_seconds", "Time since control last confirmed the state in force.", math.Inf(1),
		func(v *view.View) float64 { return time.Since(v.Confirmed).Seconds() })
	register.NewGaugeFunc(prometheus.GaugeOpts{Name: "portcullis_sync_connected", Help: "1 while a stream from control is open."}, func() float64 {
		if connected() {
			return 1
		}
		return 0
	})
	return &metrics{
		lag: register.NewGauge(prometheus.GaugeOpts{
			Name: "portcullis_sync_lag_seconds", Help: "Time from the commit of the latest revision, by the database's clock, to its enforcement here.",
		}),
	}
}

// Publish passes the sidecar's recent hit ratio on to control, for the health of the fleet.
func (f *Follower) Publish(figures health.Figures) { f.recentHits.Store(figures.HitRatio) }

func (f *Follower) hitRatios() map[string]float64 {
	ratios := f.cache.HitRatios()
	if recent := f.recentHits.Load(); recent != nil && recent.Reliable {
		ratios[health.RecentRatio] = recent.Value
	}
	return ratios
}
