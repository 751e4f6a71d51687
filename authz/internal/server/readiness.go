package server

import (
	"sync/atomic"

	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
)

const stopping = "stopping"

// readiness keeps /readyz and gRPC health in step.
type readiness struct {
	health *health.Server
	// obstacle is empty while the sidecar is ready.
	obstacle atomic.Pointer[string]
}

func newReadiness() *readiness {
	r := &readiness{health: health.NewServer()}
	r.set("waiting for a model", grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	return r
}

func (r *readiness) isReady() bool { return *r.obstacle.Load() == "" }

func (r *readiness) isStopping() bool { return *r.obstacle.Load() == stopping }

func (r *readiness) setReady() { r.set("", grpc_health_v1.HealthCheckResponse_SERVING) }

func (r *readiness) setStopping() { r.set(stopping, grpc_health_v1.HealthCheckResponse_NOT_SERVING) }

func (r *readiness) set(obstacle string, status grpc_health_v1.HealthCheckResponse_ServingStatus) {
	r.health.SetServingStatus("", status)
	r.health.SetServingStatus(authorizationService, status)
	r.obstacle.Store(&obstacle)
}
