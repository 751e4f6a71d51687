package rest

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func init() {
	schemaNames["replay.Report"], schemaNames["replay.Skipped"] = "ReplayReport", "ReplaySkipped"
	schemaNames["replay.Impact"], schemaNames["replay.Grounds"] = "ReplayImpact", "ReplayGrounds"
}

// Traffic is the query of every replay.
type Traffic struct {
	User    string    `query:"user"`
	Service string    `query:"service"`
	Tenant  string    `query:"tenant"`
	Since   time.Time `query:"since" doc:"Inclusive. By default, 30 days before until"`
	Until   time.Time `query:"until" doc:"Exclusive"`
	Limit   int       `query:"limit" minimum:"1" maximum:"10000000" default:"1000000" doc:"How many records to read, newest first"`
	Users   int       `query:"users" minimum:"1" maximum:"10000" default:"1000" doc:"How many users to list in each direction"`
}

type replayModelInput struct {
	Prune   bool `query:"prune" doc:"As for apply. Without it, stored entries that the file omits stay in the draft"`
	Restore bool `query:"restore" doc:"As for apply"`
	Traffic
	RawBody []byte
}

type replayEntryInput struct {
	Traffic
	RawBody []byte
}

func (s *service) registerReplay() {
	route := operation("Replay", "replayModel", http.MethodPost, "replay", "Find who would gain and lose access if a model file were applied")
	route.MaxBodyBytes, route.BodyReadTimeout = pdp.MaxFileSize, uploadTimeout
	huma.Register(s.api, withBody(route, schemaOf[pdp.Model](s.registry()), yamlType),
		func(ctx context.Context, input *replayModelInput) (*reply[*replay.Report], error) {
			return s.replay(ctx, store.FileDraft{File: input.RawBody, Prune: input.Prune, Restore: input.Restore}, input.Traffic)
		})
	registerEntryReplay[store.RoleDraft](s, "replayRole", store.KindRole)
	registerEntryReplay[store.PolicyDraft](s, "replayPolicy", store.KindPolicy)
	registerRead(s, operation("Replay", "replayDecision", http.MethodGet, "audit/{decisionId}/replay", "Decide a recorded request as if it were sent now"), s.replayDecision)
}

type replayedDecision struct {
	Now        *evaluation `json:"now,omitempty" doc:"Absent if the record does not hold enough to tell"`
	Unrecorded string      `json:"unrecorded,omitempty" doc:"The attribute that a condition read and the record lacks, or 'the request' if that was not recorded whole"`
	Revision   int64       `json:"revision" doc:"That of the model which decided"`
}

func (s *service) replayDecision(ctx context.Context, input *auditRecordInput) (*reply[replayedDecision], error) {
	record, err := s.Trail.FindTraffic(ctx, input.ID)
	if errors.Is(err, audit.ErrNotFound) {
		return nil, refuse(http.StatusNotFound, "%v", err)
	} else if err != nil {
		return nil, err
	}
	outcome, steps, err := s.Replayer.ExplainNow(ctx, record)
	if err != nil {
		return nil, err
	}
	answer := replayedDecision{Unrecorded: outcome.Unrecorded, Revision: outcome.Revision}
	if outcome.Unrecorded == "" {
		answer.Now = &evaluation{outcome.Decision, steps}
	}
	return &reply[replayedDecision]{answer}, nil
}

func registerEntryReplay[D store.Draft](s *service, id, kind string) {
	route := operation("Replay", id, http.MethodPost, "replay/"+kind, "Find who would gain and lose access by a draft of one "+kind)
	huma.Register(s.api, withBody(route, schemaOf[D](s.registry())), func(ctx context.Context, input *replayEntryInput) (*reply[*replay.Report], error) {
		draft, err := readBody[D](ctx, s.Store, input.RawBody)
		if err != nil {
			return nil, err
		}
		return s.replay(ctx, draft, input.Traffic)
	})
}

func (s *service) replay(ctx context.Context, draft store.Draft, t Traffic) (*reply[*replay.Report], error) {
	report, err := s.Replayer.Replay(ctx, auth.ActorFrom(ctx), draft, replay.Options(t))
	if err != nil {
		return nil, err
	}
	return &reply[*replay.Report]{report}, nil
}
