package tripwire

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
)

// raiseLosses keeps one alert for each cause, since what strikes one sidecar tends to strike the fleet.
func (t *Tripwires) raiseLosses(ctx context.Context, tx pgx.Tx, gaps []audit.Gap) error {
	byCause := map[string]alert.Alert{}
	for _, gap := range gaps {
		loss := alert.Alert{
			Kind: KindAuditLoss, Severity: alert.Medium, Key: gap.Cause, Details: gap, At: gap.NoticedAt,
			Count:   byCause[gap.Cause].Count + 1,
			Summary: fmt.Sprintf("The audit trail lacks %d of the decisions of the sidecar %.80q (%s)", gap.Lost, gap.Sidecar, gap.Cause),
		}
		if gap.Cause == audit.CauseUnknown {
			loss.Severity = alert.Low
			loss.Summary = fmt.Sprintf("The sidecar %.80q ended without a count, so the audit trail may lack its last decisions", gap.Sidecar)
		}
		byCause[gap.Cause] = loss
	}
	for _, cause := range slices.Sorted(maps.Keys(byCause)) {
		if err := t.alerts.Raise(ctx, tx, byCause[cause]); err != nil {
			return err
		}
	}
	return nil
}
