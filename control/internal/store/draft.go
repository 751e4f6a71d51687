package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Draft is a change to the model that is tried out and never written: a
// FileDraft, a RoleDraft or a PolicyDraft.
type Draft interface {
	// fill plans the change and validates it. It only reads the database.
	fill(ctx context.Context, d *drafting) error
}

// DraftSummary says how a draft differs from the stored model. No list or map is nil.
type DraftSummary struct {
	ChangeCount int                       `json:"changeCount"`
	Counts      map[string]map[string]int `json:"counts" doc:"The changed entries, by kind and then by action"`
	// Unlisted is empty unless the draft is a file that is not pruned to.
	Unlisted      map[string]int `json:"unlisted" doc:"By kind, the stored entries that the file omits and that stay, since it is not pruned to"`
	HeldBack      []Difference   `json:"heldBack"`
	HeldBackCount int            `json:"heldBackCount"`
	Kept          []Difference   `json:"kept"`
	KeptCount     int            `json:"keptCount"`
	Warnings      []pdp.Problem  `json:"warnings"`
}

// drafting is a plan in a transaction that cannot write.
type drafting struct {
	*plan
	tx      *Tx
	summary DraftSummary
	// reassign, if set, returns a stored user's assignments under the draft. It
	// stands in for edits, since a role can have millions of holders.
	reassign func(*pdp.User) []pdp.Assignment
}

// Preview calls use with the stored model and with what the draft would make of
// it. It holds one connection meanwhile, and no lock that a write waits for.
// draft may be nil. Whether the actor may write the draft is not asked.
func (s *Store) Preview(ctx context.Context, actor Actor, draft Draft, use func(*Preview) error) error {
	return s.snapshot(ctx, func(begun pgx.Tx) (err error) {
		d := &drafting{tx: &Tx{Tx: begun, store: s, actor: actor}, summary: DraftSummary{
			Unlisted: map[string]int{}, HeldBack: []Difference{}, Kept: []Difference{}, Warnings: []pdp.Problem{},
		}}
		if d.tx.state, err = readState(ctx, begun); err != nil {
			return err
		}
		if d.plan, err = s.newPlan(ctx, d.tx); err != nil {
			return err
		}
		if draft != nil {
			if err := draft.fill(ctx, d); err != nil {
				return err
			}
		}
		preview, err := d.preview()
		if err != nil {
			return err
		}
		return use(preview)
	})
}

// check makes those checks of a write that bear on what sidecars would decide.
func (d *drafting) check(ctx context.Context) error {
	next := d.nextModel()
	if err := d.validate(ctx, d.tx, next); err != nil || len(d.before.Model.Tenants) > 0 || len(next.Tenants) == 0 {
		return err
	}
	// A write finds these once it has saved its users.
	edited := make([]string, len(d.users.list))
	for i, e := range d.users.list {
		edited[i] = e.name
	}
	rows, _ := d.tx.Query(ctx, `SELECT DISTINCT to_json(tenant)::text FROM user_roles
		WHERE tenant <> ALL($1) AND NOT EXISTS (SELECT FROM users u WHERE u.id = user_id AND u.username = ANY($2)) LIMIT $3`,
		tenants.names(next.Tenants), edited, mostNamed+1)
	unlisted, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	return refuseUnlistedTenants(unlisted)
}

// compile gives the core as it would be read back.
func (d *drafting) compile() (*pdp.Snapshot, error) {
	next := d.nextModel()
	if next == d.before.Model {
		return d.before.snapshot, nil
	}
	d.permissions.sort(next.Permissions)
	d.roles.sort(next.Roles)
	d.policies.sort(next.Policies)
	return pdp.Compile(next)
}

// sort gives the entries the order that saving would.
func (es *edits[T]) sort(entries []T) {
	place := make(map[string]int, len(es.order))
	for i, name := range es.order {
		place[name] = i
	}
	slices.SortStableFunc(entries, func(a, b T) int { return place[es.table.nameOf(&a)] - place[es.table.nameOf(&b)] })
}
