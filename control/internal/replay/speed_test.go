package replay

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// BenchmarkReplay has a claim read in half of its requests, and takes access from all of those.
func BenchmarkReplay(b *testing.B) {
	const users, requests = 10_000, 200_000
	var directory pdp.Model
	for i := range users {
		directory.Users = append(directory.Users, pdp.User{Username: fmt.Sprint("user", i), Roles: []pdp.Assignment{{Role: "writer"}}})
	}
	file, err := json.Marshal(directory)
	require.NoError(b, err)
	f, records := start(b, office, string(file)), make([]*syncv1.Decision, requests)
	for i := range records {
		records[i] = permitted(fmt.Sprint("user", rand.IntN(users)), "GET", fmt.Sprint("/docs/", i))
		if i%2 == 0 {
			records[i].Action, records[i].Inputs = "PUT", []byte(`{"token.level":1}`)
		}
	}
	f.record(records...)
	for b.Loop() {
		report := f.replay(`policies: [{name: level, target: {actions: [PUT]}, rules: [{effect: Deny, condition: {token.level: {lt: 3}}}]}]`, Options{})
		require.EqualValues(b, requests/2, report.Lost.Requests)
	}
	b.ReportMetric(float64(b.N)*requests/b.Elapsed().Seconds(), "records/s")
}
