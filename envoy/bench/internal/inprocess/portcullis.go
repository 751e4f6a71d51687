package inprocess

import (
	"context"
	"errors"
	"slices"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
	"github.com/portcullis-authz/portcullis/pdp"
)

const scale = 10

func portcullisSubjects(_ context.Context, w *workload.Workload) ([]*subject, error) {
	rolePath := slices.DeleteFunc(slices.Clone(w.Requests), func(r workload.Request) bool { return !r.OnRolePath() })
	if len(rolePath) == 0 {
		return nil, errors.New("policies cover every route, so there is no role path to measure")
	}
	snapshot, err := pdp.Compile(w.Model())
	if err != nil {
		return nil, err
	}
	scaled := w.Scaled(scale)
	scaledSnapshot, err := pdp.Compile(scaled.Model())
	if err != nil {
		return nil, err
	}
	return []*subject{
		portcullisSubject(Portcullis, snapshot, w.Requests),
		portcullisSubject(PortcullisRolePath, snapshot, rolePath),
		portcullisSubject(PortcullisScaled, scaledSnapshot, scaled.Requests),
	}, nil
}

func portcullisSubject(name string, snapshot *pdp.Snapshot, requests []workload.Request) *subject {
	texts := requestTexts(requests)
	var request pdp.AccessRequest
	return newSubject(name, requests, func(i int) (bool, error) {
		text := &texts[i]
		request = pdp.AccessRequest{
			UserID:      text.user,
			Resource:    text.target,
			Action:      text.method,
			Service:     workload.Service,
			Environment: pdp.Environment{IPAddress: text.client},
		}
		return snapshot.Decide(&request).Verdict == pdp.Permit, nil
	})
}
