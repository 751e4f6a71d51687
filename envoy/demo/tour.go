package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// step is one request of the tour. An empty user sends no token.
type step struct {
	caption, user, method, path string
}

var tour = []step{
	{"A public route needs no token", "", http.MethodGet, "/status"},
	{"Everything else does", "", http.MethodGet, "/api/projects"},
	{"Alice's role lets her read the API", "alice", http.MethodGet, "/api/payroll"},
	{"Bob may edit his own profile", "bob", http.MethodPut, "/api/users/bob/profile"},
	{"But not Alice's", "bob", http.MethodPut, "/api/users/alice/profile"},
	{"Carol is a contractor, and that role denies the payroll", "carol", http.MethodGet, "/api/payroll"},
	{"Bob is not in Finance, so a policy keeps him out of it", "bob", http.MethodGet, "/api/payroll"},
	{"A path that back ends read in different ways is refused", "bob", http.MethodGet, "/api/projects/..%2Fpayroll"},
}

// showTour sends each request through Envoy, and prints how to repeat it and what came back.
func showTour(ctx context.Context, inUse ports) error {
	for i, step := range tour {
		answer, err := step.send(ctx, inUse)
		if err != nil {
			return fmt.Errorf("%s %s: %w", step.method, step.path, err)
		}
		fmt.Printf("\n%d. %s\n   %s\n   -> %s\n", i+1, step.caption, step.curlLine(inUse), answer)
	}
	return nil
}

func (s step) send(ctx context.Context, inUse ports) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, s.method, inUse.url(envoyPort)+s.path, nil)
	if err != nil {
		return "", err
	}
	if s.user != "" {
		token, err := launch.Get(ctx, s.tokenURL(inUse))
		if err != nil {
			return "", err
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return response.Status + "  " + strings.TrimSpace(string(body)), err
}

// curlLine fetches a new token each time it runs, so it outlasts any one token.
func (s step) curlLine(inUse ports) string {
	curl := "curl"
	if os.Getenv("http_proxy")+os.Getenv("all_proxy")+os.Getenv("ALL_PROXY") != "" {
		curl += " --noproxy 127.0.0.1" // unlike Go, curl would ask the proxy even for loopback
	}
	line := curl + " -i"
	if s.method != http.MethodGet {
		line += " -X " + s.method
	}
	line += " " + inUse.url(envoyPort) + s.path
	if s.user != "" {
		line += fmt.Sprintf(` -H "Authorization: Bearer $(%s -s %s)"`, curl, s.tokenURL(inUse))
	}
	return line
}

func (s step) tokenURL(inUse ports) string { return inUse.url(issuerPort) + "/token/" + s.user }

func showNextSteps(s *system) {
	fmt.Printf(`
Now change the model: move Bob to FINANCE, save, and repeat his request for the payroll.
These files are working copies and go when the demo stops; the originals are in envoy/demo.

  Model         %s
  Decision log  %s
  Sidecar log   %s
  Access log    %s
  Metrics       %s/metrics

Running. Press Ctrl-C to stop.
`,
		filepath.Join(s.dir, "model.yaml"), filepath.Join(s.dir, "decisions.jsonl"),
		filepath.Join(s.dir, "sidecar.log"), filepath.Join(s.dir, "envoy.out"), s.ports.url(sidecarHTTPPort))
}
