package inprocess

import (
	"context"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/opa"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func opaSubjects(ctx context.Context, w *workload.Workload) ([]*subject, error) {
	engine, err := opa.NewEngine(ctx, opa.NewBundle(w))
	if err != nil {
		return nil, err
	}
	texts := requestTexts(w.Requests)
	return []*subject{newSubject(OPA, w.Requests, func(i int) (bool, error) {
		text := &texts[i]
		return engine.Permits(ctx, opa.Input{Caller: text.user, Method: text.method, Target: text.target, Client: text.client})
	})}, nil
}
