package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// feature is something about an entry that an administrator can take away by
// hand. Once taken it is a withdrawal, which apply does not bring back.
type feature struct {
	part, item string
	// tenant and limits tell apart the assignments of one role. limits is empty if there are none.
	tenant, limits string
}

const (
	partEntry      = "entry"
	partActive     = "active"
	partEnforced   = "enforced"
	partPublic     = "public"
	partEmergency  = "emergency"
	partGroup      = "group"
	partParent     = "parent"
	partPermission = "permission"
	partAssignment = "assignment"
	// partExpiry is a role's time until item, or for ever if that is empty.
	partExpiry = "expiry"
	// partDeny is the lack of a deny, so that adding one by hand is a withdrawal.
	partDeny = "deny"
)

type withdrawal struct {
	feature
	id              int64
	kind, name      string
	by              string
	at              time.Time
	byAdministrator bool
	// guarded says that what was taken bore on administration. Only an
	// administrator ends it, whatever has since been given the entry's name.
	guarded bool
}

// featuresOf takes a pointer to an entry of any kind.
func featuresOf(entry any) map[feature]bool {
	features := map[feature]bool{{part: partEntry}: true}
	flag := func(part string, on bool) {
		if on {
			features[feature{part: part}] = true
		}
	}
	list := func(part string, items []string) {
		for _, item := range items {
			features[feature{part: part, item: item}] = true
		}
	}
	switch entry := entry.(type) {
	case *pdp.User:
		flag(partActive, entry.Active == nil)
		for _, a := range entry.Roles {
			if a.Active == nil {
				features[assignmentFeature(a)] = true
			}
		}
	case *pdp.Role:
		flag(partActive, entry.Active == nil)
		flag(partPublic, entry.Public)
		flag(partEmergency, entry.Emergency)
		list(partGroup, entry.Groups)
		list(partParent, entry.Parents)
		list(partPermission, entry.Permissions)
	case *pdp.Policy:
		flag(partActive, entry.Active == nil)
		flag(partEnforced, !isShadow(entry))
	}
	return features
}

func isShadow(policy *pdp.Policy) bool { return strings.EqualFold(policy.Mode, "shadow") }

func assignmentFeature(a pdp.Assignment) feature {
	found := feature{part: partAssignment, item: a.Role, tenant: a.Tenant}
	if a.StartsAt != nil || a.ExpiresAt != nil || a.Constraints != nil {
		sum := sha256.Sum256([]byte(identityOf(&a)))
		found.limits = hex.EncodeToString(sum[:16])
	}
	return found
}

// endsEarlier compares two expiry times, of which nil is never.
func endsEarlier(a, b *time.Time) bool { return a != nil && (b == nil || a.Before(*b)) }

// withdrawnBy returns what an edit takes away, and a test for what it gives back.
func withdrawnBy[T any](e *edit[T]) (taken []feature, undoes func(feature) bool) {
	var had, has map[feature]bool
	if e.after != nil {
		has = featuresOf(e.after)
	}
	if e.before != nil {
		had = featuresOf(e.before)
	} else if active := (feature{part: partActive}); featuresOf(new(T))[active] {
		had = map[feature]bool{active: true} // To create an entry inactive is to deactivate it.
	}
	for f := range had {
		if !has[f] {
			taken = append(taken, f)
		}
	}
	before, _ := any(e.before).(*pdp.Role)
	after, _ := any(e.after).(*pdp.Role)
	if before != nil && after != nil {
		taken = append(taken, narrowings(before, after)...)
	}
	return taken, func(f feature) bool {
		switch f.part {
		case partDeny:
			return after == nil || !slices.Contains(after.Denies, f.item)
		case partExpiry:
			former, err := time.Parse(time.RFC3339Nano, f.item)
			return after != nil && (after.ExpiresAt == nil || err == nil && !after.ExpiresAt.Before(former))
		}
		// An assignment without limits gives back any with them.
		return has[f] || has[feature{f.part, f.item, f.tenant, ""}]
	}
}

// narrowings are the withdrawals that add something to a role.
func narrowings(before, after *pdp.Role) (taken []feature) {
	for _, name := range after.Denies {
		if !slices.Contains(before.Denies, name) {
			taken = append(taken, feature{part: partDeny, item: name})
		}
	}
	if endsEarlier(after.ExpiresAt, before.ExpiresAt) {
		expiry := feature{part: partExpiry}
		if before.ExpiresAt != nil {
			expiry.item = before.ExpiresAt.Format(time.RFC3339Nano)
		}
		taken = append(taken, expiry)
	}
	return taken
}

func (p *plan) noteWithdrawals(ctx context.Context, tx *Tx) error {
	ad, err := p.administration(ctx, tx, p.nextModel())
	if err != nil {
		return err
	}
	for _, note := range []func(context.Context, *Tx, *administration) error{
		p.permissions.noteWithdrawals, p.roles.noteWithdrawals, p.tenants.noteWithdrawals, p.separations.noteWithdrawals,
		p.policies.noteWithdrawals, p.resources.noteWithdrawals, p.users.noteWithdrawals, p.noteRelationshipWithdrawals,
	} {
		if err := note(ctx, tx, ad); err != nil {
			return err
		}
	}
	return nil
}

// guards reports whether bringing back a feature would itself bear on administration.
func (e *edit[T]) guards(ad *administration, f feature) bool {
	switch f.part {
	case partPermission, partDeny:
		return ad.permissions[f.item]
	case partParent, partAssignment:
		return ad.hasRole(f.item)
	}
	_, isUser := any(e.before).(*pdp.User) // The holds on a user's assignments outlast the user.
	return f.part == partEntry && !isUser && e.includedIn(ad)
}

func (es *edits[T]) noteWithdrawals(ctx context.Context, tx *Tx, ad *administration) error {
	earlier, err := es.withdrawals(ctx, tx)
	if err != nil {
		return err
	}
	var (
		void []int64
		rows [][]any
	)
	for _, e := range es.list {
		taken, undoes := withdrawnBy(e)
		for _, w := range earlier[e.name] {
			if (tx.actor.Administrator || !w.guarded) && (undoes(w.feature) || slices.Contains(taken, w.feature)) {
				void = append(void, w.id)
			}
		}
		for _, f := range slices.DeleteFunc(taken, undoes) {
			rows = append(rows, []any{es.table.kind, e.name, f.part, f.item, f.tenant, f.limits, tx.actor.Name, tx.now, tx.actor.Administrator, e.guards(ad, f)})
		}
	}
	if err := forgetWithdrawals(ctx, tx, void); err != nil {
		return err
	}
	columns := []string{"kind", "name", "part", "item", "tenant", "limits", "withdrawn_by", "withdrawn_at", "by_administrator", "guarded"}
	return copyRows(ctx, tx, "withdrawals", columns, rows)
}

// withdrawals is readWithdrawals for the edited entries.
func (es *edits[T]) withdrawals(ctx context.Context, q Querier) (map[string][]withdrawal, error) {
	if len(es.list) == 0 {
		return nil, nil
	}
	names := make([]string, len(es.list))
	for i, e := range es.list {
		names[i] = e.name
	}
	return readWithdrawals(ctx, q, es.table.kind, names)
}

// readWithdrawals returns each entry's withdrawals, the latest first.
func readWithdrawals(ctx context.Context, q Querier, kind string, names []string) (map[string][]withdrawal, error) {
	w := withdrawal{kind: kind}
	found := map[string][]withdrawal{}
	rows, _ := q.Query(ctx, `SELECT name, id, part, item, tenant, limits, withdrawn_by, withdrawn_at, by_administrator, guarded
		FROM withdrawals WHERE kind = $1 AND name = ANY($2) ORDER BY id DESC`, kind, names)
	_, err := pgx.ForEachRow(rows, []any{&w.name, &w.id, &w.part, &w.item, &w.tenant, &w.limits, &w.by, &w.at, &w.byAdministrator, &w.guarded}, func() error {
		found[w.name] = append(found[w.name], w)
		return nil
	})
	return found, err
}

func forgetWithdrawals(ctx context.Context, tx *Tx, ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `DELETE FROM withdrawals WHERE id = ANY($1)`, ids)
	return err
}
