package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
)

// People of company/people.yaml who can sign in, beside the administrator.
const (
	secondAdministrator = "omar.haddad"
	auditor             = "ingrid.larsen"
	tenantAdministrator = "dana.brooks@alder-foods.example"
)

// openingRequests fill the dashboard before the first visitor sees it.
const openingRequests = 150

type object = map[string]any

// loadCompany does everything through the REST API and Envoy, and returns the traffic to go on with.
func (s *system) loadCompany(ctx context.Context) (*traffic, error) {
	for _, name := range []string{"company/access.yaml", "company/people.yaml"} {
		model, err := files.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if _, err := s.admin.Write(ctx, http.MethodPost, "/apply", model); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	for _, user := range []string{secondAdministrator, auditor, tenantAdministrator} {
		if err := s.setPassword(ctx, user); err != nil {
			return nil, err
		}
	}
	for _, event := range []func(context.Context) error{s.revisePolicy, s.appointTreasurers, s.breakGlass} {
		if err := event(ctx); err != nil {
			return nil, err
		}
	}
	people, err := s.listPeople(ctx)
	if err != nil {
		return nil, err
	}
	work := newTraffic(s, people)
	opened := make(chan error, 1)
	go func() { opened <- work.send(ctx, openingRequests) }()
	err = s.playIncidents(ctx, people)
	return work, errors.Join(err, <-opened)
}

// as lets act call control under a user's own name, with a token that is revoked afterwards.
func (s *system) as(ctx context.Context, user string, act func(admin.Client) error) error {
	var issued struct{ ID, Token string }
	if err := s.admin.Do(ctx, http.MethodPost, "/tokens", object{"name": "demo set-up", "owner": user}, &issued); err != nil {
		return err
	}
	err := act(admin.Client{URL: s.admin.URL, Token: issued.Token})
	return errors.Join(err, s.admin.Do(ctx, http.MethodDelete, "/tokens/"+issued.ID, nil, nil))
}

// revisePolicy gives one policy three versions by three authors.
func (s *system) revisePolicy(ctx context.Context) error {
	junior := object{"id": "junior", "effect": "Deny", "condition": object{"user.level": object{"lt": 3}}}
	outsider := object{"id": "other-departments", "effect": "Deny", "condition": object{"user.department": object{"notEquals": "ENGINEERING"}}}
	revise := func(author string, rules ...object) error {
		return s.as(ctx, author, func(c admin.Client) error {
			return c.Do(ctx, http.MethodPatch, "/policies/Production%20deployments", object{"rules": rules}, nil)
		})
	}
	return errors.Join(revise(secondAdministrator, junior), revise(administrator, junior, outsider))
}

// appointTreasurers leaves two requests approved, and one for the administrator to decide.
func (s *system) appointTreasurers(ctx context.Context) error {
	return s.as(ctx, administrator, func(maya admin.Client) error {
		return s.as(ctx, secondAdministrator, func(omar admin.Client) error {
			for _, user := range []string{"priya.nair", "henrik.dahl"} {
				var request struct{ ID string }
				wish := object{"user": user, "role": "treasurer", "reason": "Named in the bank mandate"}
				if err := maya.Do(ctx, http.MethodPost, "/role-requests", wish, &request); err != nil {
					return err
				}
				if err := omar.Do(ctx, http.MethodPost, "/role-requests/"+request.ID+"/approve", object{"note": "Checked against the mandate"}, nil); err != nil {
					return err
				}
			}

			// Omar first tries without a second person, which is refused and raises an alert.
			var refusal *admin.Refusal
			err := omar.Do(ctx, http.MethodPost, "/roles/grace.mensah", object{"role": "treasurer"}, nil)
			if !errors.As(err, &refusal) || refusal.Status != http.StatusForbidden {
				return errors.Join(errors.New("assigning a sensitive role alone was not answered with 403"), err)
			}
			return omar.Do(ctx, http.MethodPost, "/role-requests", object{
				"user": "grace.mensah", "role": "treasurer", "reason": "Covers for Henrik during his parental leave",
				"expiresAt": time.Now().UTC().AddDate(0, 2, 0).Format(time.DateOnly),
			}, nil)
		})
	})
}

// breakGlass is the last write, so it waits until the sidecars have them all.
func (s *system) breakGlass(ctx context.Context) error {
	return s.as(ctx, "tomas.novak", func(tomas admin.Client) error {
		_, err := tomas.Enforce(ctx, http.MethodPost, "/break-glass",
			object{"role": "incident-responder", "reason": "Bookings are failing: a migration has locked the shipments table"})
		return err
	})
}
