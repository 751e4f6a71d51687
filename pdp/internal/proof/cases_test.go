package proof

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestCompiledEngineAnswersWorkedCases(t *testing.T) {
	forEachCaseFile(t, func(t *testing.T, document []byte, cases []workedCase) {
		model := must(fromJSON[*pdp.Model](document))
		for format, text := range map[string][]byte{"JSON": document, "YAML": jsonToYAML(document)} {
			snapshot, err := pdp.Load(text)
			require.NoError(t, err, format)
			for _, c := range cases {
				var request pdp.AccessRequest
				require.NoError(t, json.Unmarshal(c.Request, &request))
				if got := snapshot.Decide(&request); got.Verdict != c.Decision || got.Code != c.Code {
					t.Errorf("%s: %s\ngot %+v, want %s %s", format, c.Request, got, c.Decision, c.Code)
				}
				require.NoError(t, disagreement(model, snapshot, &request), "%s: %s", format, c.Request)
			}
		}
	})
}
