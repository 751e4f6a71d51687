package store

import (
	"context"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Bounds on the users who break a separation that a refusal counts, and that it names.
const (
	mostOffendersCounted = 1000
	mostOffendersNamed   = 20
)

// keepSeparations refuses a plan after which some user, edited or not, would hold separated roles.
func (p *plan) keepSeparations(ctx context.Context, tx *Tx, next *pdp.Model) error {
	if len(next.Separations) == 0 {
		return nil
	}
	for _, e := range p.users.list {
		if e.deletes() {
			continue
		}
		if clash := p.nextSnapshot.Clash(e.after.Roles); clash != "" {
			return p.refuseClash(tx, e, clash)
		}
	}
	if len(p.separations.list) == 0 && len(p.roles.list) == 0 {
		return nil
	}
	former, heirsBefore, heirsAfter := byName(separations, p.before.Model.Separations), heirsIn(p.before.Model), heirsIn(next)
	for i := range next.Separations {
		set := &next.Separations[i]
		sides := carriersOf(set, heirsAfter)
		if old := former[set.Name]; old != nil && isWithin(sides, carriersOf(old, heirsBefore)) {
			continue
		}
		if err := p.refuseOffenders(ctx, tx, set, sides); err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) refuseClash(tx *Tx, e *edit[pdp.User], clash string) error {
	var hint string
	unexpired := slices.DeleteFunc(slices.Clone(e.after.Roles), func(a pdp.Assignment) bool { return !isLive(&a, tx.now) })
	if p.nextSnapshot.Clash(unexpired) == "" {
		hint = "; one of the assignments has expired, so revoke it, or give the other a later startsAt"
	}
	return refuse(ErrConflict, "the user %.80q would hold %s%s", e.name, clash, hint)
}

// heirsIn returns a function that names a role and all that inherit it. As in the engine, inactive ones count.
func heirsIn(model *pdp.Model) func(role string) map[string]bool {
	children := map[string][]string{}
	for i := range model.Roles {
		for _, parent := range model.Roles[i].Parents {
			children[parent] = append(children[parent], model.Roles[i].Name)
		}
	}
	return func(role string) map[string]bool {
		found := map[string]bool{}
		for pending := []string{role}; len(pending) > 0; pending = pending[1:] {
			if !found[pending[0]] {
				found[pending[0]], pending = true, append(pending, children[pending[0]]...)
			}
		}
		return found
	}
}

// carriersOf maps each role that gives a role of the set to that role. A valid model lets it give only one.
func carriersOf(set *pdp.Separation, heirs func(string) map[string]bool) map[string]string {
	carriers := map[string]string{}
	for _, member := range set.Roles {
		for name := range heirs(member) {
			carriers[name] = member
		}
	}
	return carriers
}

func isWithin(part, whole map[string]string) bool {
	for carrier, member := range part {
		if whole[carrier] != member {
			return false
		}
	}
	return true
}

// refuseOffenders looks at the stored users whom the plan leaves alone. Any two
// roles of the set differ in some bit of their places in it, so one query for
// each bit, of the roles that have it against those that lack it, covers every pair.
func (p *plan) refuseOffenders(ctx context.Context, tx *Tx, set *pdp.Separation, carriers map[string]string) error {
	ids, err := idsByName(ctx, tx, `SELECT name, id FROM roles WHERE name = ANY($1)`, slices.Collect(maps.Keys(carriers)))
	if err != nil {
		return err
	}
	edited := []uuid.UUID{}
	for _, e := range p.users.list {
		if e.before != nil {
			edited = append(edited, e.id)
		}
	}
	var offenders []string
	for bit := range bits.Len(uint(len(set.Roles) - 1)) {
		var sides [2][][16]byte
		for name, id := range ids {
			side := slices.Index(set.Roles, carriers[name]) >> bit & 1
			sides[side] = append(sides[side], id)
		}
		found, err := holdersOfBoth(ctx, tx, sides[0], sides[1], edited)
		if err != nil {
			return err
		}
		offenders = append(offenders, found...)
	}
	if len(offenders) == 0 {
		return nil
	}
	slices.Sort(offenders)
	return refuse(ErrConflict, "the separation %q would be broken by %s; first revoke one of the roles from each", set.Name, describeOffenders(slices.Compact(offenders)))
}

// holdersOfBoth must agree with pdp.Snapshot.Clash, or a stored user would not compile.
func holdersOfBoth(ctx context.Context, q Querier, some, others [][16]byte, except []uuid.UUID) ([]string, error) {
	// MATERIALIZED keeps the limit from the planner, which would count on early matches where there are usually none.
	rows, _ := q.Query(ctx, `WITH clashing AS MATERIALIZED (
			SELECT a.user_id FROM user_roles a JOIN user_roles b USING (user_id)
			WHERE a.role_id = ANY($1) AND b.role_id = ANY($2) AND a.active AND b.active
				AND coalesce(a.tenant = b.tenant, true)
				AND coalesce(a.expires_at > b.starts_at, true) AND coalesce(b.expires_at > a.starts_at, true)
				AND NOT EXISTS (SELECT FROM unnest($3::uuid[]) AS edited WHERE edited = a.user_id)
		)
		SELECT username FROM users WHERE id = ANY(ARRAY(SELECT DISTINCT user_id FROM clashing LIMIT $4))`,
		some, others, except, mostOffendersCounted+1)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func describeOffenders(names []string) string {
	var quoted []string
	for _, name := range names[:min(len(names), mostOffendersNamed)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	list := strings.Join(quoted, ", ")
	switch {
	case len(names) == 1:
		return "the user " + list
	case len(names) <= mostOffendersNamed:
		return "the users " + list
	case len(names) <= mostOffendersCounted:
		return fmt.Sprintf("%d users, among them %s", len(names), list)
	}
	return fmt.Sprintf("more than %d users, among them %s", mostOffendersCounted, list)
}
