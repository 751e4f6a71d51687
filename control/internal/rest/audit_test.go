package rest_test

import (
	"bufio"
	"context"
	"encoding/csv"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestTheAuditRoutes(t *testing.T) {
	a := start(t)
	audittest.Deliver(t, a.Trail, &syncv1.Decision{User: "noor", Resource: "/a", Inputs: []byte(`{"user.badge":9007199254740993}`)},
		&syncv1.Decision{User: "omar", Resource: "/b", Tenant: "acme", Decision: "DENY", Explanation: []byte(`[]`)})
	audittest.Lose(t, a.Trail, 2)
	audittest.Lose(t, a.Trail, 3)

	assert.Equal(t, "omar", a.get("audit?decision=REFUSED&tenant=acme&resourcePrefix=/").at("items.user"))
	assert.Contains(t, a.get("audit/"+a.get("audit?user=noor").at("items.id")).body, "9007199254740993")
	assert.Equal(t, "omar", a.get("audit/dashboard?timeZone=Europe/Berlin").at("refusedUsers.name"))
	assert.Equal(t, "0", a.get("audit/dashboard?service=none").at("decisions"))
	assert.Equal(t, "1 0", a.get("audit/dashboard?user=omar&last=1h").at("refusals")+" "+a.get("audit/dashboard?user=noor&last=1h&step=5s").at("refusals"))
	first := a.get("audit/gaps?limit=1")
	assert.Equal(t, "3 2", first.at("items.lost")+" "+a.get("audit/gaps?cursor="+first.at("nextCursor")).at("items.lost"))
	assert.Equal(t, "2 0", a.get("audit/streams?cursor="+a.get("audit/streams?limit=1").at("nextCursor")).at("items.lost"))
	a.get("audit?since=0000-01-01T00:00:00Z&until=9999-12-31T23:59:59Z")

	a.call("GET audit/ffffffff-ffff-7fff-bfff-ffffffffffff", "").refused(404, "no record")
	const backwards = "since=2027-01-02T00:00:00Z&until=2027-01-01T00:00:00Z"
	for path, detail := range map[string]string{
		"audit/nonsense": "UUID", "audit?decision=maybe": "decision", "audit?" + backwards: "before since", "audit/export?" + backwards: "before since",
		"audit?cursor=9223372036854775807_ffffffff-ffff-7fff-bfff-ffffffffffff": "cursor", "audit/tail?cursor=-1": "cursor", "audit/gaps?cursor=x": "cursor",
		"audit/gaps?" + backwards: "before since", "audit/streams?" + backwards: "before since",
		"audit/dashboard?timeZone=Mars": "timeZone", "audit/dashboard?since=1990-01-01T00:00:00Z": "800 days", "audit/dashboard?until=0002-01-01T00:00:00Z": "1970",
		"audit/dashboard?step=minute&until=2020-01-01T00:00:00Z": "48 hours", "audit/dashboard?step=5s": "an hour",
		"audit/dashboard?last=-1h": "a length", "audit/dashboard?last=1h&until=2020-01-01T00:00:00Z": "with since or until",
	} {
		a.call("GET "+path, "").refused(422, detail)
	}
}

func TestAnEvaluationIsRecordedWithItsCaller(t *testing.T) {
	a := start(t)
	id := a.call("POST privileges/evaluate", `{"userId": "noor", "resource": "api/invoices/1?key=secret", "action": "GET"}`).is(200).header.Get("Decision-Id")
	require.Eventually(t, func() bool { return a.call("GET audit/"+id, "").status == 200 }, time.Minute, 10*time.Millisecond)
	record := a.get("audit/" + id)
	assert.Equal(t, []string{"evaluate", "bootstrap", "member"}, []string{record.at("origin"), record.at("caller"), record.at("role")})
	assert.NotContains(t, record.body, "secret")

	id = a.call("POST privileges/evaluate", `{"userId": "noor", "resource": "api/invoices/1#access_token=secret", "action": "GET"}`).is(200).header.Get("Decision-Id")
	require.Eventually(t, func() bool { return a.call("GET audit/"+id, "").status == 200 }, time.Minute, 10*time.Millisecond)
	assert.NotContains(t, a.get("audit/"+id).body, "secret")
}

func TestExportedCellsStayText(t *testing.T) {
	a := start(t)
	cells := map[string]string{
		"=1+1": "'=1+1", "@a": "'@a", "-1": "'-1", " =1": "' =1", "'q": "''q", "é": "é",
		"a,\"b\"\n=c": "a,\"b\"\n'=c", "a;=1+1;": "a;'=1+1;", "a\t \"@b": "a\t \"'@b", "a;'b": "a;''b", "(X11; a-b)": "(X11; a-b)",
	}
	for user := range cells {
		audittest.Deliver(t, a.Trail, &syncv1.Decision{User: user})
	}
	export := a.open("audit/export?format=csv")
	rows, err := csv.NewReader(export).ReadAll()
	require.NoError(t, err)
	require.Equal(t, "user", rows[0][2])
	var got []string
	for _, row := range rows[1:] {
		got = append(got, row[2])
	}
	assert.ElementsMatch(t, slices.Collect(maps.Values(cells)), got)
	assert.Equal(t, 2, strings.Count(a.get("audit/export?limit=2").body, "\n"))
}

func TestAnExportThatFailsMidwayDoesNotLookWhole(t *testing.T) {
	a := start(t)
	decisions := []*syncv1.Decision{{User: "oldest", Time: 1}}
	for range 1001 {
		decisions = append(decisions, &syncv1.Decision{})
	}
	audittest.Deliver(t, a.Trail, decisions...)
	_, err := a.Pool.Exec(t.Context(), `UPDATE privilege_audit SET shadow = '1' WHERE username = 'oldest'`)
	require.NoError(t, err)
	_, err = io.ReadAll(a.open("audit/export"))
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
	a.call("GET audit/export?user=oldest", "").is(500)
}

// open leaves the body to the test.
func (a *api) open(path string, headers ...string) io.Reader {
	request, err := http.NewRequestWithContext(a.t.Context(), http.MethodGet, a.URL+"/api/v1/"+path, nil)
	require.NoError(a.t, err)
	request.Header.Set("Authorization", "Bearer "+a.token)
	for i := 0; i+1 < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := a.Client().Do(request)
	require.NoError(a.t, err)
	require.Equal(a.t, 200, response.StatusCode)
	a.t.Cleanup(func() { response.Body.Close() })
	return response.Body
}

func nextEvent(t *testing.T, stream *bufio.Reader) (event string) {
	for !strings.HasSuffix(event, "\n\n") {
		line, err := stream.ReadString('\n')
		require.NoError(t, err)
		event += line
	}
	return event
}

func TestATailResumesAndEndsWithItsCallersRight(t *testing.T) {
	a := start(t)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_AUDITOR"}`).is(201)
	stream := bufio.NewReader(a.as(a.tokenOf("noor")).open("audit/tail?decision=DENY"))
	assert.Equal(t, "id: 0\nevent: position\ndata: {}\n\n", nextEvent(t, stream))
	audittest.Deliver(t, a.Trail, &syncv1.Decision{User: "one"}, &syncv1.Decision{User: "two\n\nevent: forged", Decision: "DENY"})
	assert.Regexp(t, `^id: 2\nevent: decision\ndata: .*"two\\n\\nevent: forged".*\n\n$`, nextEvent(t, stream))
	assert.Contains(t, nextEvent(t, bufio.NewReader(a.open("audit/tail?cursor=0", "Last-Event-ID", "1"))), `"two`)

	a.call("DELETE roles/noor/PORTCULLIS_AUDITOR", "").is(200)
	rest, err := io.ReadAll(stream)
	require.NoError(t, err)
	assert.Regexp(t, `event: problem\ndata: .*"status":403`, string(rest))
}

func TestTailsAreLimitedAndDoNotDelayStopping(t *testing.T) {
	a := start(t)
	for range 32 {
		a.open("audit/tail")
	}
	a.call("GET audit/tail", "").refused(429, "32")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	assert.NoError(t, a.Config.Shutdown(ctx))
}
