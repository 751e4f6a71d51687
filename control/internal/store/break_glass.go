package store

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/pdp"
)

// KindBreakGlass is a use of a break-glass role in the administrative log.
const KindBreakGlass = "break-glass"

// Emergency asks for a break-glass role.
type Emergency struct {
	Role   string `json:"role"`
	Reason string `json:"reason" doc:"For whoever reviews it"`
	// Duration is text, as in the model.
	Duration string `json:"duration,omitempty" doc:"Such as 15m. By default, and at most, the role's own"`
	Tenant   string `json:"tenant,omitempty" doc:"By default the tenant that owns the role, if any"`
}

// Claimant is the user for whom somebody else breaks the glass.
type Claimant struct {
	// User is a username, or failing that a row's UUID.
	User string
	// Groups are taken on the actor's word.
	Groups []string
}

// breaking is one break of the glass in progress.
type breaking struct {
	Emergency
	tx   *Tx
	plan *plan
	// stored is nil for somebody whom only the identity provider knows.
	stored *Entry[pdp.User]
	user   pdp.User
	groups []string
	// address is empty unless the user is the actor.
	address string
}

// BreakGlass gives a break-glass role for a short time to the claimant, or if
// that is nil to the actor. Nothing is given unless announce, which runs in the
// same transaction, succeeds.
func (s *Store) BreakGlass(ctx context.Context, actor Actor, claimant *Claimant, emergency Emergency, announce func(*Tx, GlassBreak) error) (broken GlassBreak, _ Position, _ error) {
	if err := checkReason(emergency.Reason); err != nil {
		return GlassBreak{}, Position{}, err
	}
	if _, err := canonical(&emergency); err != nil {
		return GlassBreak{}, Position{}, err
	}
	position, err := s.Write(ctx, actor, func(tx *Tx) (err error) {
		b := &breaking{Emergency: emergency, tx: tx}
		if b.plan, err = s.newGlassPlan(ctx, tx, ActionAssign); err != nil {
			return err
		}
		if err := b.findUser(ctx, claimant); err != nil {
			return err
		}
		if broken, err = b.carryOut(ctx); err != nil {
			return err
		}
		return announce(tx, broken)
	})
	return broken, position, err
}

// newGlassPlan is for writes that note no withdrawals: an emergency neither ends a hold on apply nor leaves one.
func (s *Store) newGlassPlan(ctx context.Context, tx *Tx, action string) (*plan, error) {
	p, err := s.newPlan(ctx, tx)
	if err == nil {
		p.byHand, p.sanction, p.action = true, brokenGlass, action
	}
	return p, err
}

func (b *breaking) findUser(ctx context.Context, claimant *Claimant) (err error) {
	actor := b.tx.actor
	switch {
	case claimant == nil && actor.Unlimited:
		return refuse(errSlip, "the admin token is no user, so it can break the glass only for somebody else")
	case claimant == nil:
		b.user.Username, b.groups, b.address = actor.Name, actor.Groups, actor.Address
		b.stored, err = users.byName(ctx, b.tx, actor.Name)
	case len(claimant.Groups) == 0:
		b.stored, err = findAt(ctx, b.tx, users, claimant.User, 0)
	case claimant.User == actor.Name:
		return refuse(ErrForbidden, "you cannot vouch for your own groups")
	case slices.ContainsFunc(claimant.Groups, func(group string) bool { return !isStorable(group) }):
		return invalid("groups", unstorableText)
	default:
		b.user.Username, b.groups = claimant.User, claimant.Groups
		b.stored, err = users.byName(ctx, b.tx, claimant.User)
	}
	if b.stored != nil {
		b.user = b.stored.Value
	}
	return err
}

func (b *breaking) carryOut(ctx context.Context) (GlassBreak, error) {
	role, err := b.eligibleRole(ctx)
	if err != nil {
		return GlassBreak{}, err
	}
	wanted, err := b.assignment(role)
	if err != nil {
		return GlassBreak{}, err
	}
	// Those of earlier emergencies would pile up.
	b.user.Roles = slices.DeleteFunc(slices.Clone(b.user.Roles), func(a pdp.Assignment) bool {
		return a.Role == role.Name && a.Tenant == wanted.Tenant && a.ExpiresAt != nil && !a.ExpiresAt.After(b.tx.now)
	})
	if err := b.keepApart(&wanted); err != nil {
		return GlassBreak{}, err
	}
	b.user.Roles = append(b.user.Roles, wanted)
	if err := b.plan.users.add(b.stored, &b.user, ""); err != nil {
		return GlassBreak{}, err
	}
	if err := b.plan.carryOut(ctx, b.tx); err != nil {
		return GlassBreak{}, err
	}
	return b.record(ctx, wanted)
}

// eligibleRole answers an unknown role as it does a caller who is not eligible, who so learns nothing of the model.
func (b *breaking) eligibleRole(ctx context.Context) (*pdp.Role, error) {
	where := "without a tenant"
	if b.Tenant != "" {
		where = fmt.Sprintf("in the tenant %.80q", b.Tenant)
	}
	refusal := refuse(ErrForbidden, "%.80q is not a break-glass role for which %.80q is eligible now, %s", b.Role, b.user.Username, where)
	role := named(roles, b.plan.before.Model.Roles, b.Role)
	if role == nil || role.BreakGlass == nil {
		return nil, refusal
	}
	request := glassRequest(b.user.Username, b.groups, b.address)
	request.Tenant, request.Environment.Time = cmp.Or(b.Tenant, role.Tenant), b.tx.now
	held, err := evaluate(ctx, b.tx, request, (*pdp.Snapshot).RolesInForce, func(state) (*compiledCore, error) { return b.plan.before, nil })
	if err != nil {
		return nil, err
	}
	if !isEligible(role, held) {
		return nil, refusal
	}
	return role, nil
}

// glassRequest is what the constraints on an eligible role are judged by.
func glassRequest(user string, groups []string, address string) *pdp.AccessRequest {
	const path = "/api/v1/break-glass"
	request := &pdp.AccessRequest{
		UserID: user, Groups: groups, Service: Service, Resource: path, Action: http.MethodPost,
		Environment: pdp.Environment{IPAddress: address}, HTTP: pdp.HTTPRequest{Method: http.MethodPost, Path: path, BodyUnknown: true},
	}
	if address == "" {
		request.Environment.Other = pdp.Attributes{"ip_address": pdp.Unknown()}
	}
	return request
}

func isEligible(role *pdp.Role, held []string) bool {
	return slices.ContainsFunc(role.BreakGlass.Eligible, func(name string) bool { return slices.Contains(held, name) })
}

func isLapsed(role *pdp.Role, now time.Time) bool {
	return role.Active != nil || role.ExpiresAt != nil && !role.ExpiresAt.After(now)
}

// longestBreak takes a break-glass role of a valid model.
func longestBreak(role *pdp.Role) time.Duration {
	longest, _ := time.ParseDuration(cmp.Or(role.BreakGlass.Duration, "1h"))
	return longest
}

func (b *breaking) assignment(role *pdp.Role) (pdp.Assignment, error) {
	now, longest := b.tx.now.UTC(), longestBreak(role)
	duration, err := time.ParseDuration(cmp.Or(b.Duration, longest.String()))
	if err != nil || duration < time.Second || duration > longest {
		return pdp.Assignment{}, invalid("duration", "expected a duration from 1s to %s, such as 15m, found %.80q", longest, b.Duration)
	}
	wanted := pdp.Assignment{Role: role.Name, Tenant: cmp.Or(b.Tenant, role.Tenant), ExpiresAt: new(now.Add(duration).Truncate(time.Microsecond))}
	switch {
	case isLapsed(role, now):
		return wanted, refuse(ErrConflict, "the role %q is inactive or has expired, so it would grant nothing", role.Name)
	case hasAtLeast(b.user.Roles, &wanted, now):
		return wanted, refuse(ErrConflict, "%q already holds %s for at least that long, and keeps it", b.user.Username, describeAssignment(wanted))
	}
	return wanted, checkAlone(b.plan.before.snapshot, b.user.Username, wanted)
}

// keepApart counts the roles of the user's groups too, since a clash with one would have all their requests refused.
func (b *breaking) keepApart(wanted *pdp.Assignment) error {
	clashWith := func(held ...pdp.Assignment) string {
		return b.plan.before.snapshot.Clash(append(slices.Clone(held), *wanted))
	}
	// A start is given only to get past an expired assignment, since a sidecar whose clock is behind would wait for it.
	if clashWith(b.user.Roles...) != "" {
		wanted.StartsAt = new(b.tx.now.UTC())
	}
	clash := clashWith(b.user.Roles...)
	for _, role := range b.plan.before.Model.Roles {
		if clash == "" && slices.ContainsFunc(role.Groups, func(group string) bool { return slices.Contains(b.groups, group) }) {
			clash = clashWith(pdp.Assignment{Role: role.Name, Active: role.Active})
		}
	}
	if clash != "" {
		return refuse(ErrConflict, "the user %q would hold %s", b.user.Username, clash)
	}
	return nil
}

func (b *breaking) record(ctx context.Context, given pdp.Assignment) (GlassBreak, error) {
	// Only the groups that the model knows can have mattered.
	var groups []string
	for _, role := range b.plan.before.Model.Roles {
		groups = append(groups, slices.DeleteFunc(slices.Clone(role.Groups), func(group string) bool { return !slices.Contains(b.groups, group) })...)
	}
	slices.Sort(groups)
	id := uuid.Must(uuid.NewV7()).String()
	_, err := b.tx.Exec(ctx, `INSERT INTO break_glass (id, username, role, tenant, groups, reason, taken_by, taken_at, expires_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		id, b.user.Username, given.Role, given.Tenant, slices.Compact(groups), b.Reason, b.tx.actor.Name, b.tx.now, given.ExpiresAt)
	if err != nil {
		return GlassBreak{}, err
	}
	broken, err := findGlassBreak(ctx, b.tx, Actor{}, id)
	b.tx.Log("break", KindBreakGlass, id, nil, broken)
	return broken, err
}
