package approval

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// maxRounds is ample: a round is repeated only when the transaction has changed state.
const maxRounds = 8

// Submit implements syncv1.ApprovalServiceServer.
func (a *Approvals) Submit(ctx context.Context, request *syncv1.SubmitRequest) (*syncv1.SubmitResponse, error) {
	s, err := readSubmission(request)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	response, err := a.submit(ctx, s)
	switch {
	case err == nil:
		return response, nil
	case ctx.Err() != nil:
		return nil, status.FromContextError(ctx.Err()).Err()
	case store.IsUnavailable(err):
		return nil, status.Error(codes.Unavailable, "the database cannot be reached")
	}
	a.log.Error("cannot take a submission for second approval", "decision_id", request.GetDecisionId(), "error", err)
	return nil, status.Error(codes.Internal, "internal error")
}

// submit holds no lock. Each write is one statement that names the state it
// expects, so of any that race exactly one takes effect, and the others look again.
func (a *Approvals) submit(ctx context.Context, s *submission) (*syncv1.SubmitResponse, error) {
	// The sidecar may be behind, and a submitter who cannot be confirmed now could not be later.
	refusal, err := a.recheck(ctx, s.GetSubmitter(), s.GetTransaction())
	if err != nil {
		return nil, err
	}
	if refusal != "" {
		return &syncv1.SubmitResponse{Outcome: syncv1.Outcome_OUTCOME_REFUSED, Reason: "control cannot confirm that the user is permitted: " + refusal}, nil
	}
	for range maxRounds {
		if response, err := a.round(ctx, s); response != nil || err != nil {
			return response, err
		}
	}
	return nil, errors.New("the transaction keeps changing state")
}

// holder is the approval that holds a submission's claim.
type holder struct {
	id, firstUser     string
	state             State
	digest, submitter []byte
	// rested says that it was used longer ago than a submission waits.
	rested bool
}

func (h *holder) answer(outcome syncv1.Outcome) *syncv1.SubmitResponse {
	return &syncv1.SubmitResponse{Outcome: outcome, ApprovalId: h.id, FirstSubmitter: h.firstUser}
}

// round returns neither an answer nor an error if it takes another.
func (a *Approvals) round(ctx context.Context, s *submission) (*syncv1.SubmitResponse, error) {
	var h holder
	err := a.pool.QueryRow(ctx, `SELECT id::text, first_user, `+stateSQL+`, digest, submitter,
		state = 'used' AND closed_at + (expires_at - submitted_at) <= clock_timestamp() FROM approvals WHERE claim = $1`,
		s.claim).Scan(&h.id, &h.firstUser, &h.state, &h.digest, &h.submitter, &h.rested)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return a.open(ctx, s)
	case err != nil:
	case h.rested && s.GetTransaction().GetId() == "":
		// Without an id, only time tells a new transaction from a retry.
		_, err = a.pool.Exec(ctx, `UPDATE approvals SET claim = NULL WHERE id = $1`, h.id)
	case h.state == Used:
		return h.answer(syncv1.Outcome_OUTCOME_USED), nil
	case h.state != Pending:
		_, err = a.pool.Exec(ctx, closeLapsedSQL+`id = $1`, h.id)
	case !bytes.Equal(h.digest, s.GetTransaction().GetDigest()):
		return h.answer(syncv1.Outcome_OUTCOME_MISMATCH), nil
	case strings.EqualFold(h.firstUser, storable(s.GetSubmitter().GetUser())):
		// An identity provider may spell one person's name as they typed it.
		return h.answer(syncv1.Outcome_OUTCOME_AWAITING), nil
	default:
		return a.use(ctx, s, &h)
	}
	return nil, err
}

func (a *Approvals) open(ctx context.Context, s *submission) (*syncv1.SubmitResponse, error) {
	id, err := uuid.NewV7()
	if err != nil {
		return nil, err
	}
	submitter, err := proto.Marshal(s.GetSubmitter())
	if err != nil {
		return nil, err
	}
	h, t := holder{id: id.String(), firstUser: storable(s.GetSubmitter().GetUser())}, s.GetTransaction()
	opened, err := a.pool.Exec(ctx, `
		INSERT INTO approvals (id, claim, digest, epoch, transaction_id, policy, service, tenant, action, resource,
			first_user, first_decision_id, submitter, submitted_at, expires_at)
		VALUES ($1, $2, $3, (SELECT epoch FROM state), $4, $5, $6, $7, $8, $9, $10, $11, $12, now(), now() + $13::interval)
		ON CONFLICT (claim) DO NOTHING`,
		id, s.claim, t.GetDigest(), storable(t.GetId()), storable(s.GetPolicy()), storable(t.GetService()), storable(t.GetTenant()),
		storable(t.GetAction()), storable(withoutQuery(t.GetResource())), h.firstUser, s.decision, submitter,
		time.Duration(s.GetExpiresAfterMicros())*time.Microsecond)
	if err != nil || opened.RowsAffected() == 0 {
		return nil, err
	}
	return h.answer(syncv1.Outcome_OUTCOME_AWAITING), nil
}

// closeSQL closes the approval $1 if it is still pending. The assignments go between its two parts.
const closeSQL, ifPendingSQL = `UPDATE approvals SET submitter = NULL, closed_at = clock_timestamp(), `, ` WHERE id = $1 AND ` + stateSQL + ` = 'pending'`

// use voids an approval whose first submitter is no longer permitted, so that the next round makes this one the first.
func (a *Approvals) use(ctx context.Context, s *submission, h *holder) (*syncv1.SubmitResponse, error) {
	first := new(syncv1.Submitter)
	if err := proto.Unmarshal(h.submitter, first); err != nil {
		return nil, err
	}
	refusal, err := a.recheck(ctx, first, s.GetTransaction())
	if err != nil {
		return nil, err
	}
	if refusal != "" {
		_, err := a.pool.Exec(ctx, closeSQL+`state = 'void', claim = NULL, reason = $2`+ifPendingSQL,
			h.id, storable("the first submitter is no longer permitted: "+refusal))
		return nil, err
	}
	used, err := a.pool.Exec(ctx, closeSQL+`state = 'used', second_user = $2, second_decision_id = $3`+ifPendingSQL,
		h.id, storable(s.GetSubmitter().GetUser()), s.decision)
	if err != nil || used.RowsAffected() == 0 {
		return nil, err
	}
	return h.answer(syncv1.Outcome_OUTCOME_APPROVED), nil
}

// recheck returns why a submitter is not permitted the transaction now, or "".
func (a *Approvals) recheck(ctx context.Context, by *syncv1.Submitter, t *syncv1.Transaction) (refusal string, _ error) {
	var recorded pdp.Inputs
	_ = recorded.UnmarshalJSON(by.GetInputs()) // What cannot be read has recorded nothing.
	decision, err := a.model.Recheck(ctx, &pdp.AccessRequest{
		UserID: by.GetUser(), Groups: by.GetGroups(), Environment: pdp.Environment{IPAddress: by.GetClientAddress(), UserAgent: by.GetUserAgent()},
		Service: t.GetService(), Tenant: t.GetTenant(), Action: t.GetAction(), Resource: string(t.GetResource()), AllowEncodedSlashes: t.GetAllowEncodedSlashes(),
		HTTP: pdp.HTTPRequest{Method: t.GetMethod(), Host: t.GetHost(), Path: string(t.GetPath()), Body: string(t.GetBody()), BodyUnknown: t.GetBodyUnknown()},
	}, &recorded)
	if err != nil || decision.Verdict == pdp.Permit {
		return "", err
	}
	return string(decision.Verdict) + ", " + decision.Reason, nil
}
