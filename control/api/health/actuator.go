package health

import (
	"encoding/json"
	"net/http"
)

type probe struct {
	Status Status `json:"status"`
}

// Register adds the routes under /actuator/health. The two probes measure
// nothing, so what is degraded can neither fail nor delay them.
func (m *Monitor) Register(routes *http.ServeMux) {
	routes.HandleFunc("GET /actuator/health", func(w http.ResponseWriter, _ *http.Request) {
		report := m.Report()
		answer(w, report.Status, report)
	})
	routes.HandleFunc("GET /actuator/health/readiness", func(w http.ResponseWriter, _ *http.Request) {
		status := Down
		if m.isReady() {
			status = Up
		}
		answer(w, status, probe{status})
	})
	routes.HandleFunc("GET /actuator/health/liveness", func(w http.ResponseWriter, _ *http.Request) {
		answer(w, Up, probe{Up})
	})
}

func answer(w http.ResponseWriter, status Status, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if status == Down {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(body)
}
