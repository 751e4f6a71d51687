package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// requester is what is kept of whoever made a request.
type requester struct {
	Person person `json:"person"`
	// UserID is empty for somebody outside the directory.
	UserID    string   `json:"userId,omitempty"`
	Groups    []string `json:"groups,omitempty"`
	Address   string   `json:"address,omitempty"`
	Tenant    string   `json:"tenant,omitempty"`
	Unlimited bool     `json:"unlimited,omitempty"`
}

func requesterOf(ctx context.Context, tx *Tx) (r requester, err error) {
	r = requester{Address: tx.actor.Address, Tenant: tx.actor.Tenant, Unlimited: tx.actor.Unlimited}
	for _, group := range tx.actor.Groups {
		r.Groups = append(r.Groups, scrub(group))
	}
	if r.Person, err = personOf(ctx, tx); err == nil {
		r.UserID, err = userIDOf(ctx, tx, tx.actor.Name)
	}
	return r, err
}

func userIDOf(ctx context.Context, q Querier, name string) (id string, _ error) {
	err := q.QueryRow(ctx, `SELECT coalesce((SELECT id::text FROM users WHERE username = $1), '')`, name).Scan(&id)
	return id, err
}

// present returns the requester as the model sees them now, or nil if they could no longer make a request.
func (r *requester) present(ctx context.Context, tx *Tx) (*Actor, error) {
	actor := &Actor{Name: r.Person[0], Address: r.Address, Groups: r.Groups, Tenant: r.Tenant, Unlimited: r.Unlimited, Administrator: r.Unlimited}
	if r.Unlimited {
		return actor, nil
	}
	if id, err := userIDOf(ctx, tx, actor.Name); err != nil || id != r.UserID {
		return nil, err
	}
	const path = "/api/v1/role-requests"
	request := &pdp.AccessRequest{
		UserID: actor.Name, Groups: r.Groups, Service: Service, Resource: path, Action: http.MethodPost, ListRoles: true,
		Environment: pdp.Environment{IPAddress: r.Address}, HTTP: pdp.HTTPRequest{Method: http.MethodPost, Path: path},
	}
	request.Tenant = r.Tenant
	decision, err := tx.Decide(ctx, request)
	if err == nil && r.Tenant != "" && (decision.Verdict == pdp.Permit || decision.Code == pdp.CodeNoMatch) {
		if administered, err := tx.AdministeredTenants(ctx, request); len(administered) == 0 {
			return nil, err
		}
		return actor, nil
	}
	if err != nil || decision.Verdict != pdp.Permit {
		return nil, err
	}
	actor.Administrator = slices.Contains(decision.Roles, RoleAdministrator)
	return actor, nil
}

// ApproveRoleRequest fulfils a pending request, with the approver as the actor.
// A request that has been overtaken becomes void, which is ErrConflict.
func (s *Store) ApproveRoleRequest(ctx context.Context, actor Actor, id, note string) (RoleRequest, Position, error) {
	decided, position, err := s.decideRoleRequest(ctx, actor, id, note, func(tx *Tx, request *RoleRequest) error {
		if err := refuseOwnApproval(ctx, tx, request); err != nil {
			return err
		}
		target, voidBecause, err := reconsider(ctx, tx, request)
		if err != nil || voidBecause != "" {
			request.State, request.Note = RequestVoid, voidBecause
			return err
		}
		request.State = RequestApproved
		return target.fulfil(ctx, tx)
	})
	if err == nil && decided.State == RequestVoid {
		err = refuse(ErrConflict, "the request is void, because %s; make a new one", decided.Note)
	}
	return decided, position, err
}

func refuseOwnApproval(ctx context.Context, tx *Tx, request *RoleRequest) error {
	approver, err := personOf(ctx, tx)
	if err != nil {
		return err
	}
	if err := approver.refuseSame("approve", "the requester", request.requester.Person); err != nil || request.Unmark {
		return err
	}
	return approver.refuseSame("approve", "the user who would get the role", person{request.User})
}

// reconsider returns what the request names, or why the request is void.
func reconsider(ctx context.Context, tx *Tx, request *RoleRequest) (_ *wished, voidBecause string, _ error) {
	target, err := findWished(ctx, tx, &request.RoleWish)
	// What a tenant's administrator does not find may only be hidden from them.
	if errors.Is(err, ErrNotFound) && tx.actor.Tenant == "" {
		return nil, err.Error(), nil
	} else if err != nil {
		return nil, "", err
	}
	if binding, err := target.binding(ctx, tx); err != nil || !bytes.Equal(binding, request.binding) {
		return nil, "the role has been changed, or the user replaced, since it was made", err
	}
	lostRight := fmt.Sprintf("%q no longer has the right to ask for it", request.RequestedBy)
	asker, err := request.requester.present(ctx, tx)
	if asker == nil {
		return nil, lostRight, err
	}
	err = tx.rehearse(ctx, *asker, func(trial *Tx) error { return target.fulfil(ctx, trial) })
	if errors.Is(err, ErrForbidden) {
		return nil, lostRight, nil
	}
	return target, "", err
}

// RejectRoleRequest closes a pending request.
func (s *Store) RejectRoleRequest(ctx context.Context, actor Actor, id, note string) (RoleRequest, error) {
	decided, _, err := s.decideRoleRequest(ctx, actor, id, note, func(_ *Tx, request *RoleRequest) error {
		request.State = RequestRejected
		return nil
	})
	return decided, err
}

// WithdrawRoleRequest closes a pending request of the actor's own.
func (s *Store) WithdrawRoleRequest(ctx context.Context, actor Actor, id, note string) (RoleRequest, error) {
	decided, _, err := s.decideRoleRequest(ctx, actor, id, note, func(tx *Tx, request *RoleRequest) error {
		if request.RequestedBy != tx.actor.Name {
			return refuse(errSlip, "only %q may withdraw the request; reject it instead", request.RequestedBy)
		}
		request.State = RequestWithdrawn
		return nil
	})
	return decided, err
}

var requestActions = map[string]string{RequestApproved: "approve", RequestRejected: "reject", RequestWithdrawn: "withdraw", RequestVoid: "void"}

// decideRoleRequest stores the State and Note that decide leaves. It reads the
// request under the lock that every write takes, so a request is decided once.
func (s *Store) decideRoleRequest(ctx context.Context, actor Actor, id, note string, decide func(*Tx, *RoleRequest) error) (RoleRequest, Position, error) {
	if err := checkNote("note", note); err != nil {
		return RoleRequest{}, Position{}, err
	}
	var request RoleRequest
	position, err := s.Write(ctx, actor, func(tx *Tx) (err error) {
		if request, err = findRoleRequest(ctx, tx, tx.actor, id); err != nil {
			return err
		}
		if request.State != RequestPending {
			return refuse(ErrConflict, "the request is %s, and only a pending one can be decided", request.State)
		}
		request.Note, request.DecidedBy, request.DecidedAt = note, tx.actor.Name, new(tx.now.UTC())
		if err := decide(tx, &request); err != nil {
			return err
		}
		tx.Log(requestActions[request.State], KindRoleRequest, request.ID, nil, request)
		_, err = tx.Exec(ctx, `UPDATE role_requests SET outcome = $2, decided_by = $3, decided_at = $4, note = $5 WHERE id = $1`,
			request.ID, request.State, request.DecidedBy, tx.now, request.Note)
		return err
	})
	return request, position, err
}
