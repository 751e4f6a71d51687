package admin

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Written is what the answers to all writes have in common.
type Written struct {
	Revision int64
	// Acknowledgement is set only with ?wait=true.
	Acknowledgement struct {
		Complete     bool
		Acknowledged int
		Pending      []Sidecar
	}
}

// Sidecar is an entry of the fleet listing. A pending one has only the fields up to Revision.
type Sidecar struct {
	ID, Name, Service, State string
	Revision                 int64

	Version, Address, Replica, LastSeen, Error string
	LagRevisions                               int64
	LagSeconds                                 float64
	HitRatios                                  map[string]float64
}

// Fleet is the listing of sidecars.
type Fleet struct {
	Revision int64
	Items    []Sidecar
}

// Write is Do for a call that changes something.
func (c Client) Write(ctx context.Context, method, path string, body any) (Written, error) {
	var written Written
	err := c.Do(ctx, method, path, body, &written)
	return written, err
}

// Enforce is Write with ?wait=true. It fails unless every sidecar has acknowledged.
func (c Client) Enforce(ctx context.Context, method, path string, body any) (Written, error) {
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	written, err := c.Write(ctx, method, path+separator+"wait=true", body)
	if err == nil && !written.Acknowledgement.Complete {
		err = fmt.Errorf("%s %s: revision %d is not acknowledged by %+v", method, path, written.Revision, written.Acknowledgement.Pending)
	}
	return written, err
}

// Grant assigns a role and waits for every sidecar.
func (c Client) Grant(ctx context.Context, user, role string) (Written, error) {
	return c.Enforce(ctx, http.MethodPost, "/roles/"+url.PathEscape(user), map[string]string{"role": role})
}

// Revoke takes a role away and waits for every sidecar.
func (c Client) Revoke(ctx context.Context, user, role string) (Written, error) {
	return c.Enforce(ctx, http.MethodDelete, "/roles/"+url.PathEscape(user)+"/"+url.PathEscape(role), nil)
}

// Fleet lists the sidecars of all replicas.
func (c Client) Fleet(ctx context.Context) (Fleet, error) {
	var fleet Fleet
	err := c.Do(ctx, http.MethodGet, "/sidecars", nil, &fleet)
	return fleet, err
}
