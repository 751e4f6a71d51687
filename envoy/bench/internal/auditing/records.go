package auditing

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
	"github.com/portcullis-authz/portcullis/pdp"
)

// templates returns, for each request, the serialized fields that are the same in all its records.
func templates(w *workload.Workload) ([][]byte, error) {
	snapshot, err := pdp.Compile(w.Model())
	if err != nil {
		return nil, err
	}
	encoded := make([][]byte, len(w.Requests))
	for i, request := range w.Requests {
		record := decide(snapshot, request)
		if record.GetCode() != string(request.Outcome) {
			return nil, fmt.Errorf("wrong answer to %s: %s", request, record.GetCode())
		}
		if encoded[i], err = proto.Marshal(record); err != nil {
			return nil, err
		}
	}
	return encoded, nil
}

// decide returns what a sidecar would record.
func decide(snapshot *pdp.Snapshot, request workload.Request) *syncv1.Decision {
	var inputs pdp.Inputs
	client := request.Client.String()
	decision := snapshot.Decide(&pdp.AccessRequest{
		UserID: request.User.Name, Resource: request.Target, Action: request.Method, Service: workload.Service,
		Environment: pdp.Environment{IPAddress: client}, Inputs: &inputs,
	})
	resource, _, _ := strings.Cut(request.Target, "?")
	record := &syncv1.Decision{
		User: request.User.Name, Source: "jwt", Service: workload.Service, Host: checkrequest.Host,
		Resource: resource, Query: inputs.NoteQuery(request.Target), Action: request.Method,
		Decision: string(decision.Verdict), Code: string(decision.Code), Reason: decision.Reason,
		Role: decision.Role, Permission: decision.Permission, Policy: decision.Policy, Rule: decision.Rule,
		Status: http.StatusForbidden, ClientAddress: client, UserAgent: checkrequest.UserAgent, Revision: 1,
	}
	if request.Permitted() {
		record.Status = http.StatusOK
	}
	if inputs.Len() > 0 {
		record.Inputs = inputs.AppendJSON(nil)
	}
	return record
}

// stamp completes a template. Serialized messages merge when they are joined, so
// the generator takes little from the cores that it shares with control.
func stamp(template []byte, at time.Time) ([]byte, error) {
	const room = 80
	id, requestID := randomUUID(), randomUUID()
	binary.BigEndian.PutUint64(id[:], uint64(at.UnixMilli())<<16|0x7000|rand.Uint64N(0x1000))
	return proto.MarshalOptions{}.MarshalAppend(slices.Grow(slices.Clip(template), room), &syncv1.Decision{
		Id: id[:], Time: at.UnixMicro(), RequestId: requestID.String(), DurationNanos: 5_000 + int64(10_000*rand.ExpFloat64()),
	})
}

func randomUUID() (id uuid.UUID) {
	binary.BigEndian.PutUint64(id[:], rand.Uint64()&^0xf000|0x4000)
	binary.BigEndian.PutUint64(id[8:], rand.Uint64()>>2|1<<63)
	return id
}
