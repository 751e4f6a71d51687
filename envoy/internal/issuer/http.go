package issuer

import (
	"encoding/json"
	"io"
	"net/http"
)

// KeysPath is where Handler serves the key set.
const KeysPath = "/jwks.json"

// Handler serves the discovery document, the key set, and at /token/NAME or /token?sub=NAME a token for
// that user. The token is bare text and not OAuth's JSON, so that a shell can use it.
func (i *Issuer) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, map[string]any{
			"issuer":                                i.url,
			"jwks_uri":                              i.url + KeysPath,
			"id_token_signing_alg_values_supported": []string{string(algorithm)},
		})
	})
	mux.HandleFunc("GET "+KeysPath, func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, i.KeySet())
	})
	mux.HandleFunc("GET /token/{user}", func(w http.ResponseWriter, r *http.Request) {
		i.writeToken(w, r.PathValue("user"))
	})
	mux.HandleFunc("GET /token", func(w http.ResponseWriter, r *http.Request) {
		i.writeToken(w, r.URL.Query().Get("sub"))
	})
	return mux
}

func (i *Issuer) writeToken(w http.ResponseWriter, user string) {
	if user == "" {
		http.Error(w, "name a user: /token/NAME or /token?sub=NAME", http.StatusBadRequest)
		return
	}
	token, err := i.Token(user, nil)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/plain")
	_, _ = io.WriteString(w, token)
}

func writeJSON(w http.ResponseWriter, document any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(document) // fails only if the client has gone
}
