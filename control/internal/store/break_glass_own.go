package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// OwnGlass is what anybody may know of their own break-glass roles.
type OwnGlass struct {
	Eligible []GlassOffer `json:"eligible" nullable:"false"`
	InForce  []GlassHeld  `json:"inForce" nullable:"false" doc:"Newest first"`
}

// GlassOffer is a role that the caller is eligible for now. A separation can still refuse it.
type GlassOffer struct {
	Role        string `json:"role"`
	Description string `json:"description,omitempty"`
	Tenant      string `json:"tenant,omitempty" doc:"The tenant to name. Without one, the role is given in all"`
	MaxSeconds  int    `json:"maxSeconds" doc:"The role's duration, rounded down"`
}

// GlassHeld is a use in force, without its review.
type GlassHeld struct {
	ID        string    `json:"id" format:"uuid"`
	Role      string    `json:"role"`
	Tenant    string    `json:"tenant,omitempty"`
	Reason    string    `json:"reason"`
	ExpiresAt time.Time `json:"expiresAt"`
}

// OwnGlass lists the break-glass roles that the actor could take, and those that they have taken.
func (s *Store) OwnGlass(ctx context.Context, actor Actor) (OwnGlass, error) {
	own := OwnGlass{Eligible: []GlassOffer{}, InForce: []GlassHeld{}}
	if actor.Unlimited {
		return own, nil
	}
	err := s.snapshot(ctx, func(tx pgx.Tx) error {
		uses, err := readGlassBreaks(ctx, tx, actor, (&GlassBreakQuery{User: actor.Name, InForce: true}).conditions(actor), nil)
		if err != nil {
			return err
		}
		for _, use := range uses {
			own.InForce = append(own.InForce, GlassHeld{use.ID, use.Role, use.Tenant, use.Reason, use.ExpiresAt})
		}
		offers, err := s.glassOffers(ctx, tx, actor)
		own.Eligible = append(own.Eligible, offers...)
		return err
	})
	return own, err
}

func (s *Store) glassOffers(ctx context.Context, tx pgx.Tx, actor Actor) ([]GlassOffer, error) {
	var tenants []string
	err := tx.QueryRow(ctx, `SELECT ARRAY(SELECT DISTINCT a.tenant FROM users u JOIN user_roles a ON a.user_id = u.id
		WHERE u.username = $1 AND a.tenant IS NOT NULL ORDER BY 1)`, actor.Name).Scan(&tenants)
	if err != nil {
		return nil, err
	}
	var core *compiledCore
	offer := func(snapshot *pdp.Snapshot, request *pdp.AccessRequest, records pdp.Records) []GlassOffer {
		held := map[string][]string{}
		return offersAmong(core.Model.Roles, tenants, request.Environment.Time, func(tenant string) []string {
			if _, known := held[tenant]; !known {
				within := *request
				within.Tenant = tenant
				held[tenant] = snapshot.RolesInForce(&within, records)
			}
			return held[tenant]
		})
	}
	return evaluate(ctx, tx, glassRequest(actor.Name, actor.Groups, actor.Address), offer, func(current state) (_ *compiledCore, err error) {
		core, err = s.coreAt(ctx, tx, current)
		return core, err
	})
}

// offersAmong offers a role where it is at home, or failing that in each of the user's tenants.
func offersAmong(all []pdp.Role, tenants []string, now time.Time, heldIn func(tenant string) []string) (offers []GlassOffer) {
	for i := range all {
		role := &all[i]
		if role.BreakGlass == nil || isLapsed(role, now) {
			continue
		}
		var places []string
		if isEligible(role, heldIn(role.Tenant)) {
			places = []string{role.Tenant}
		} else if role.Tenant == "" {
			places = slices.DeleteFunc(slices.Clone(tenants), func(tenant string) bool { return !isEligible(role, heldIn(tenant)) })
		}
		for _, tenant := range places {
			offers = append(offers, GlassOffer{role.Name, role.Description, tenant, int(longestBreak(role) / time.Second)})
		}
	}
	return offers
}
