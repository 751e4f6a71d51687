package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// The addresses that clients claim, from the ranges reserved for documentation. Nothing is sent to them.
const (
	officeNetwork  = "198.51.100."
	homeNetwork    = "203.0.113."
	outsideNetwork = "192.0.2."
)

var browsers = []string{
	"Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/140.0",
	"Mozilla/5.0 (Macintosh; Intel Mac OS X 14_6) Safari/605.1",
	"Mozilla/5.0 (X11; Linux x86_64) Firefox/142.0",
}

// person is a user as control lists them, and the place that they work from.
type person struct {
	Username      string
	Attributes    struct{ Office string }
	Roles         []struct{ Role, Tenant string }
	Relationships []struct{ Resource string }

	address, client string
}

// listPeople gives each active user an address and a browser that they keep, as anomaly scores expect.
func (s *system) listPeople(ctx context.Context) ([]person, error) {
	var listing struct{ Items []person }
	if err := s.admin.Do(ctx, http.MethodGet, "/users?active=true&limit=1000", nil, &listing); err != nil {
		return nil, err
	}
	for i := range listing.Items {
		who, network := &listing.Items[i], officeNetwork
		switch who.Attributes.Office {
		case "Remote":
			network = homeNetwork
		case "":
			network = outsideNetwork
		}
		who.address, who.client = fmt.Sprint(network, 1+i%250), browsers[i%len(browsers)]
	}
	return listing.Items, nil
}

// request sends "METHOD /path", or "METHOD /path JSON", through Envoy as who, and returns the status.
func (s *system) request(ctx context.Context, who person, line string) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	method, rest, _ := strings.Cut(line, " ")
	path, body, _ := strings.Cut(rest, " ")
	request, err := http.NewRequestWithContext(ctx, method, s.ports.url(envoyPort)+path, strings.NewReader(body))
	if err != nil {
		return 0, err
	}
	token, err := s.issuer.Token(who.Username, nil)
	if err != nil {
		return 0, err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("X-Forwarded-For", who.address)
	request.Header.Set("User-Agent", who.client)
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}
