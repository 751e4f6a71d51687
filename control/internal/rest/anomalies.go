package rest

import (
	"context"
	"maps"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/anomaly"
)

func init() {
	maps.Copy(schemaNames, map[string]string{
		"anomaly.Profile": "Baseline", "anomaly.Usual": "UsualLevels", "audit.Watched": "Watch",
		"anomaly.Score": "AnomalyScore", "anomaly.Reason": "AnomalyReason", "anomaly.Peak": "AnomalyPeak",
	})
}

type peaksInput struct {
	User   string    `query:"user"`
	Tenant string    `query:"tenant"`
	Since  time.Time `query:"since" doc:"Inclusive. By default, a day before until"`
	Until  time.Time `query:"until" doc:"Exclusive. By default, now"`
	Paging
}

// SeenUser names a user as the audit trail does, in the directory or not.
type SeenUser struct {
	User string `path:"user" doc:"A username"`
}

func (s *service) registerAnomalies() {
	const tag = "Anomalies"
	registerRead(s, operation(tag, "listAnomalies", http.MethodGet, "anomalies", "List each user's highest score of each day, the highest first"), s.listAnomalies)
	registerRead(s, operation(tag, "getBaseline", http.MethodGet, "anomalies/{user}", "Show a user's baseline and latest score"), s.getBaseline)

	registerRead(s, operation(tag, "listWatches", http.MethodGet, "watches", "List the users under enhanced monitoring"), s.listWatches)
	huma.Register(s.api, operation(tag, "startWatch", http.MethodPut, "watches/{user}", "Put a user under enhanced monitoring, or lengthen it"), s.startWatch)
	huma.Register(s.api, operation(tag, "endWatch", http.MethodDelete, "watches/{user}", "End a user's enhanced monitoring"), s.endWatch)
}

func (s *service) listAnomalies(ctx context.Context, input *peaksInput) (*reply[page[anomaly.Peak]], error) {
	filter := anomaly.Filter{User: input.User, Tenant: input.Tenant, Since: input.Since, Until: input.Until}
	found, err := s.Anomalies.Peaks(ctx, filter, input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[anomaly.Peak]]{page[anomaly.Peak]{orEmpty(found.Items), found.Next}}, nil
}

func (s *service) getBaseline(ctx context.Context, input *SeenUser) (*reply[anomaly.Profile], error) {
	profile, err := s.Anomalies.Profile(ctx, input.User)
	if err != nil {
		return nil, err
	}
	return &reply[anomaly.Profile]{profile}, nil
}
