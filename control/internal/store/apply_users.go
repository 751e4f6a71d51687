package store

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// handMade is an assignment that follows no file.
type handMade struct {
	pdp.Assignment
	history
}

func (a *application) fillUsers(ctx context.Context, listed []pdp.User) error {
	byHand, err := readHandMade(ctx, a.tx, listed)
	if err != nil {
		return err
	}
	relationships, err := a.newRelationshipMerge(ctx, listed)
	if err != nil {
		return err
	}
	return fillKind(ctx, a, &a.users, "users", listed, func(user *pdp.User, stored *Entry[pdp.User], withdrawn []withdrawal) {
		a.holdBackActive(KindUser, user.Username, &user.Active, withdrawn)
		a.holdBackAssignments(user, stored, withdrawn)
		relationships.adjust(user, stored, withdrawn)
		if len(byHand[user.Username]) == 0 {
			return
		}
		inFile := identities(user.Roles)
		for _, made := range byHand[user.Username] {
			switch {
			case inFile[identityOf(&made.Assignment)]:
				// Adopting lets a later file remove it, so it takes the right to change this user.
				if a.tx.actor.Administrator || !a.present.includes(&stored.Value) {
					a.adopted = append(a.adopted, made.id)
					a.tx.Log(ActionAdopt, KindUser, user.Username, nil, made.Assignment)
				}
			case !a.options.Prune:
				user.Roles = append(user.Roles, made.Assignment)
				a.noteKept(user.Username, made)
			}
		}
		// The file does not say where the kept ones stand, so their order alone is no change.
		if len(user.Roles) > len(inFile) && maps.Equal(identities(user.Roles), identities(stored.Value.Roles)) {
			user.Roles = stored.Value.Roles
		}
	})
}

// adopt sees to it that once a file lists an assignment, taking it out of the file takes it away.
func (a *application) adopt(ctx context.Context) error {
	if len(a.adopted) == 0 {
		return nil
	}
	_, err := a.tx.Exec(ctx, `UPDATE user_roles SET by_hand = false WHERE id = ANY($1)`, a.adopted)
	return err
}

// holdBackAssignments holds back any assignment that overlaps a revoked one in
// role and tenant. A file whose dates have since been edited would otherwise bring it back.
func (a *application) holdBackAssignments(user *pdp.User, stored *Entry[pdp.User], withdrawn []withdrawal) {
	if len(withdrawn) == 0 {
		return
	}
	var present map[string]bool
	if stored != nil {
		present = identities(stored.Value.Roles)
	}
	user.Roles = slices.DeleteFunc(user.Roles, func(wanted pdp.Assignment) bool {
		overlaps := func(f feature) bool {
			return f.part == partAssignment && f.item == wanted.Role && (f.tenant == wanted.Tenant || f.tenant == "" || wanted.Tenant == "")
		}
		return wanted.Active == nil && !present[identityOf(&wanted)] &&
			a.holdsBack(KindUser, user.Username, withdrawn, overlaps, describeAssignment(wanted)+" was revoked by hand")
	})
}

func (a *application) noteKept(username string, made handMade) {
	if a.result.KeptCount++; len(a.result.Kept) < MaxListed {
		reason := describeAssignment(made.Assignment) + " was assigned by hand"
		a.result.Kept = append(a.result.Kept, Difference{KindUser, username, reason, made.by, made.at.UTC()})
	}
}

func describeAssignment(a pdp.Assignment) string {
	if a.Tenant != "" {
		return fmt.Sprintf("the role %q for the tenant %q", a.Role, a.Tenant)
	}
	return fmt.Sprintf("the role %q", a.Role)
}

func identities(assignments []pdp.Assignment) map[string]bool {
	set := make(map[string]bool, len(assignments))
	for i := range assignments {
		set[identityOf(&assignments[i])] = true
	}
	return set
}

func readHandMade(ctx context.Context, q Querier, listed []pdp.User) (map[string][]handMade, error) {
	names := make([]string, len(listed))
	for i := range listed {
		names[i] = listed[i].Username
	}
	var (
		username string
		past     history
		document []byte
	)
	found := map[string][]handMade{}
	rows, _ := q.Query(ctx, `SELECT u.username, t.id, t.assigned_by, t.assigned_at, `+assignmentDocument+`
		FROM users u JOIN user_roles t ON t.user_id = u.id WHERE t.by_hand AND u.username = ANY($1) ORDER BY t.position`, names)
	_, err := pgx.ForEachRow(rows, []any{&username, &past.id, &past.by, &past.at, &document}, func() error {
		made := handMade{history: past}
		err := decode(document, &made.Assignment)
		found[username] = append(found[username], made)
		return err
	})
	return found, err
}
