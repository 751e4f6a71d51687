package main

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var tour = []step{
	visit("A public route needs no token", "", http.MethodGet, "/status"),
	visit("Everything else does", "", http.MethodGet, "/api/projects"),
	visit("Alice's role lets her read the API", "alice", http.MethodGet, "/api/payroll"),
	visit("Bob may edit his own profile", "bob", http.MethodPut, "/api/users/bob/profile"),
	visit("But not Alice's", "bob", http.MethodPut, "/api/users/alice/profile"),
	visit("Carol is a contractor, and that role denies the payroll", "carol", http.MethodGet, "/api/payroll"),
	visit("Bob is not in Finance, so a policy keeps him out of it", "bob", http.MethodGet, "/api/payroll"),
	visit("A path that back ends read in different ways is refused", "bob", http.MethodGet, "/api/projects/..%2Fpayroll"),

	administer("Revoke Alice's role. With wait=true, control answers once every sidecar enforces that",
		http.MethodDelete, "/api/v1/roles/alice/employee?wait=true", ""),
	visit("So her very next request is refused", "alice", http.MethodGet, "/api/payroll"),
	administer("Grant it back", http.MethodPost, "/api/v1/roles/alice?wait=true", `{"role": "employee"}`),
	visit("And she is let in again", "alice", http.MethodGet, "/api/payroll"),
}

var decisionID = regexp.MustCompile(`"decisionId":"([^"]+)"`)

// showTour sends each request, and prints how to repeat it and what came back.
func showTour(ctx context.Context, s *system) error {
	var lastRefusal string
	for i, step := range tour {
		answer, err := step.send(ctx, s)
		if err != nil {
			return fmt.Errorf("%s %s: %w", step.method, step.path, err)
		}
		step.show(i+1, s, answer)
		if found := decisionID.FindStringSubmatch(answer); found != nil {
			lastRefusal = found[1]
		}
	}
	return showRecord(ctx, s, lastRefusal)
}

// showRecord waits for the record, which the sidecar sends to control in its next batch.
func showRecord(ctx context.Context, s *system, id string) error {
	lookUp := administer("Why was she refused a moment ago? The refusal's decisionId finds its record in the audit trail",
		http.MethodGet, "/api/v1/audit/"+id, "")
	for deadline := time.Now().Add(launch.Patience); ; time.Sleep(50 * time.Millisecond) {
		answer, err := lookUp.send(ctx, s)
		if err != nil {
			return fmt.Errorf("%s %s: %w", lookUp.method, lookUp.path, err)
		}
		if !strings.HasPrefix(answer, "404") || time.Now().After(deadline) {
			lookUp.show(len(tour)+1, s, answer)
			return nil
		}
	}
}

func showNextSteps(s *system) {
	portcullis := fmt.Sprintf("PORTCULLIS_URL=%s PORTCULLIS_TOKEN=%s %s", s.admin.URL, s.admin.Token, shellWord(s.options.control))
	fmt.Printf(`
Now change the model: move Bob to FINANCE, apply it, and repeat his request for the payroll.
These files and the database go when the demo stops; the originals are in envoy/demo.

  Model         %s
  Apply it      %s apply --wait %s
  Sidecars      %s sidecars
  Decision log  %s
  Sidecar log   %s
  Control log   %s
  Access log    %s
  Metrics       %s/metrics
`,
		s.path("model.yaml"), portcullis, shellWord(s.path("model.yaml")), portcullis,
		s.path("decisions.jsonl"), s.path("sidecar.log"), s.path("control.log"), s.path("envoy.out"), s.ports.url(sidecarHTTPPort))
	showSignIn(s)
	fmt.Println("\nRunning. Press Ctrl-C to stop.")
}

func showSignIn(s *system) {
	fmt.Printf(`
Or open the admin UI.

  Admin UI      %s/
  Username      %s
  Password      %s
`, s.admin.URL, administrator, s.password)
	if !s.options.company {
		return
	}
	fmt.Printf(`
It shows Larkspur Freight, a made-up company. The same password signs in %s (a second
administrator), %s (an auditor) and %s (a tenant's administrator).
`, secondAdministrator, auditor, tenantAdministrator)
	if s.options.traffic > 0 {
		fmt.Printf("Its people keep sending requests through Envoy, and stop after %s.\n", s.options.traffic)
	}
}

var plainWord = regexp.MustCompile(`^[\w%./:-]+$`)

// shellWord quotes text if a shell would change it.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
