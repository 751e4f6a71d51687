package main

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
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

// showTour sends each request, and prints how to repeat it and what came back.
func showTour(ctx context.Context, s *system) error {
	for i, step := range tour {
		answer, err := step.send(ctx, s)
		if err != nil {
			return fmt.Errorf("%s %s: %w", step.method, step.path, err)
		}
		fmt.Printf("\n%d. %s\n   %s\n   -> %s\n", i+1, step.caption, step.curlLine(s), answer)
	}
	return nil
}

func showNextSteps(s *system) {
	portcullis := fmt.Sprintf("PORTCULLIS_URL=%s PORTCULLIS_TOKEN=%s %s", s.admin.URL, s.admin.Token, shellWord(s.programs.control))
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

Running. Press Ctrl-C to stop.
`,
		s.path("model.yaml"), portcullis, shellWord(s.path("model.yaml")), portcullis,
		s.path("decisions.jsonl"), s.path("sidecar.log"), s.path("control.log"), s.path("envoy.out"), s.ports.url(sidecarHTTPPort))
}

var plainWord = regexp.MustCompile(`^[\w%./:-]+$`)

// shellWord quotes text if a shell would change it.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
