package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// step is one request of the tour.
type step struct {
	caption, user, method, path, body string
	port                              int
}

// visit goes through Envoy to the application. An empty user sends no token.
func visit(caption, user, method, path string) step {
	return step{caption: caption, user: user, method: method, path: path, port: envoyPort}
}

// administer goes to control, with the administrator's token.
func administer(caption, method, path, body string) step {
	return step{caption: caption, method: method, path: path, body: body, port: controlHTTPPort}
}

func (s step) send(ctx context.Context, to *system) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, s.method, to.ports.url(s.port)+s.path, strings.NewReader(s.body))
	if err != nil {
		return "", err
	}
	switch {
	case s.port == controlHTTPPort:
		request.Header.Set("Authorization", "Bearer "+to.admin.Token)
	case s.user != "":
		token, err := launch.Get(ctx, s.tokenURL(to))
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

func (s step) show(number int, to *system, answer string) {
	fmt.Printf("\n%d. %s\n   %s\n   -> %s\n", number, s.caption, s.curlLine(to), answer)
}

// curlLine fetches a user's token each time it runs, so it outlasts any one token.
func (s step) curlLine(to *system) string {
	curl := "curl"
	if os.Getenv("http_proxy")+os.Getenv("all_proxy")+os.Getenv("ALL_PROXY") != "" {
		curl += " --noproxy 127.0.0.1" // unlike Go, curl would ask the proxy even for loopback
	}
	line := curl + " -i"
	if s.method != http.MethodGet {
		line += " -X " + s.method
	}
	line += " " + shellWord(to.ports.url(s.port)+s.path)
	switch {
	case s.port == controlHTTPPort:
		line += fmt.Sprintf(` -H "Authorization: Bearer %s"`, to.admin.Token)
	case s.user != "":
		line += fmt.Sprintf(` -H "Authorization: Bearer $(%s -s %s)"`, curl, s.tokenURL(to))
	}
	if s.body != "" {
		line += " -d " + shellWord(s.body)
	}
	return line
}

func (s step) tokenURL(to *system) string { return to.ports.url(issuerPort) + "/token/" + s.user }
