package proof

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

type authzenRequest struct {
	Subject  struct{ ID string }
	Action   struct{ Name string }
	Resource struct {
		Type, ID   string
		Properties pdp.Attributes
	}
	Evaluations []authzenRequest
}

type authzenCase struct {
	Request  authzenRequest
	Expected bool
}

// The decisions are the OpenID AuthZEN working group's interop suites.
func TestAuthZENInteropDecisions(t *testing.T) {
	t.Parallel()
	const modelFile = "testdata/authzen.json"
	model := must(fromJSON[*pdp.Model](must(os.ReadFile(modelFile))))
	snapshot, err := pdp.LoadFile(modelFile)
	require.NoError(t, err)

	for file, count := range map[string]int{"todo/decisions-authorization-api-1_0-02.json": 46, "gateway/decisions.json": 25} {
		cases := authzenCases(readPublicData(t, "authzen/"+file))
		require.Len(t, cases, count)
		for _, c := range cases {
			request := &pdp.AccessRequest{
				// The model knows the subjects by the start of their ids.
				UserID:             c.Request.Subject.ID[:8],
				Action:             c.Request.Action.Name,
				Resource:           c.Request.Resource.Type + "/" + c.Request.Resource.ID,
				ResourceAttributes: c.Request.Resource.Properties,
				Environment:        pdp.Environment{Time: time.Unix(0, 0)},
			}
			require.Equal(t, c.Expected, snapshot.Decide(request).Verdict == pdp.Permit, describe(request))
			require.NoError(t, disagreement(model, snapshot, request), describe(request))
		}
	}
}

// authzenCases turns each item of a batch into a case of its own.
func authzenCases(data []byte) []authzenCase {
	suite := must(fromJSON[struct {
		Evaluation  []authzenCase
		Evaluations []struct {
			Request  authzenRequest
			Expected []struct{ Decision bool }
		}
	}](data))
	cases := suite.Evaluation
	for _, batch := range suite.Evaluations {
		for i, item := range batch.Request.Evaluations {
			item.Subject, item.Action = batch.Request.Subject, batch.Request.Action
			cases = append(cases, authzenCase{item, batch.Expected[i].Decision})
		}
	}
	return cases
}
