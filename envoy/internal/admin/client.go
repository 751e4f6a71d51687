// Package admin calls control's REST API as an outside script would, sharing no code with it.
package admin

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
)

// Client calls one replica.
type Client struct {
	// URL has no trailing slash.
	URL   string
	Token string
	// HTTP is optional.
	HTTP *http.Client
}

// Refusal is an answer other than 2xx.
type Refusal struct {
	Request string
	Status  int
	Body    string
}

func (r *Refusal) Error() string { return fmt.Sprintf("%s: %d: %s", r.Request, r.Status, r.Body) }

// Do sends body to a path under /api/v1 and decodes the JSON that comes back into answer. Either may
// be nil. A body of type []byte goes as it is, and any other as JSON.
func (c Client) Do(ctx context.Context, method, path string, body, answer any) error {
	payload, encoded := body.([]byte)
	if body != nil && !encoded {
		var err error
		if payload, err = json.Marshal(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.URL+"/api/v1"+path, bytes.NewReader(payload))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := cmp.Or(c.HTTP, http.DefaultClient).Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	if response.StatusCode/100 != 2 {
		return &Refusal{Request: method + " " + path, Status: response.StatusCode, Body: string(text)}
	}
	if answer == nil {
		return nil
	}
	if err := json.Unmarshal(text, answer); err != nil {
		return fmt.Errorf("%s %s: %w: %s", method, path, err, text)
	}
	return nil
}
