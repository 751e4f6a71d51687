package approval

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	maxTextBytes = 2048
	// longestWait is the most that a model can ask for.
	longestWait = 7 * 24 * time.Hour
)

// submission is a request that has been found whole.
type submission struct {
	*syncv1.SubmitRequest
	decision uuid.UUID
	// claim is the same for all submissions that compete for one approval.
	claim []byte
}

func readSubmission(request *syncv1.SubmitRequest) (*submission, error) {
	t := request.GetTransaction()
	decision, err := uuid.Parse(request.GetDecisionId())
	switch wait := request.GetExpiresAfterMicros(); {
	case err != nil:
		return nil, errors.New("decision_id: expected a UUID")
	case request.GetSubmitter().GetUser() == "":
		return nil, errors.New("submitter.user is missing")
	case len(t.GetDigest()) != sha256.Size:
		return nil, fmt.Errorf("transaction.digest: expected %d bytes", sha256.Size)
	case wait <= 0 || wait > longestWait.Microseconds():
		return nil, fmt.Errorf("expires_after_micros: expected more than 0 and at most %s", longestWait)
	}
	key := fmt.Appendf(nil, "%q", []string{t.GetService(), t.GetTenant(), request.GetPolicy(), t.GetId()})
	if t.GetId() == "" {
		key = append(key, t.GetDigest()...)
	}
	claim := sha256.Sum256(key)
	return &submission{request, decision, claim[:]}, nil
}

// withoutQuery keeps the secrets that queries carry out of the database.
func withoutQuery(resource []byte) string {
	if end := bytes.IndexAny(resource, "?#"); end >= 0 {
		resource = resource[:end]
	}
	return string(resource)
}

// storable cuts a text, and replaces what Postgres would refuse.
func storable(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text[:min(len(text), maxTextBytes)], "\x00", "\uFFFD"), "\uFFFD")
}
