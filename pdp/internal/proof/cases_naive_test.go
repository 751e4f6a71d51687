package proof

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

type workedCase struct {
	Request  json.RawMessage
	Decision pdp.Verdict
	Code     pdp.Code
}

func forEachCaseFile(t *testing.T, test func(t *testing.T, document []byte, cases []workedCase)) {
	t.Helper()
	models := must(filepath.Glob("testdata/cases/*.model.json"))
	require.Len(t, models, 8)
	for _, name := range models {
		t.Run(filepath.Base(name), func(t *testing.T) {
			packed := must(os.ReadFile(strings.Replace(name, "model.json", "cases.jsonl.gz", 1)))
			var cases []workedCase
			for line := range bytes.Lines(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))))) {
				cases = append(cases, must(fromJSON[workedCase](line)))
			}
			require.Len(t, cases, 150)
			test(t, must(os.ReadFile(name)), cases)
		})
	}
}

// naiveRequest reads a worked case's request without the engine's decoder.
func naiveRequest(data []byte) *pdp.AccessRequest {
	wire := must(fromJSON[struct {
		UserID, Resource, Action, Service, Tenant string
		Groups                                    []string
		ResourceAttributes, Environment           pdp.Attributes
	}](data))
	return &pdp.AccessRequest{
		UserID: wire.UserID, Groups: wire.Groups, Resource: wire.Resource, Action: wire.Action,
		Service: wire.Service, Tenant: wire.Tenant, ResourceAttributes: wire.ResourceAttributes,
		Environment: pdp.Environment{
			Time:  must(time.Parse(time.RFC3339, wire.Environment["time"].(string))),
			Other: wire.Environment,
		},
	}
}

func TestNaiveEngineAnswersWorkedCases(t *testing.T) {
	forEachCaseFile(t, func(t *testing.T, document []byte, cases []workedCase) {
		model := must(fromJSON[*pdp.Model](document))
		for _, c := range cases {
			got := naiveDecide(model, naiveRequest(c.Request))
			if len(got) != 1 || got[0].Verdict != c.Decision || got[0].Code != c.Code {
				t.Errorf("%s\ngot %+v, want %s %s", c.Request, got, c.Decision, c.Code)
			}
		}
	})
}
