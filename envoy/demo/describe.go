package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

const (
	administrator  = "maya.chen" // in model.yaml
	defaultService = "intranet"  // in sidecar.yaml
)

// description is what a program needs to use a running demo. The browser tests read it.
type description struct {
	ControlURL  string `json:"controlUrl"`
	AdminToken  string `json:"adminToken"`
	EnvoyURL    string `json:"envoyUrl"`
	IssuerURL   string `json:"issuerUrl"`
	DatabaseURL string `json:"databaseUrl"`
	Service     string `json:"service"`
	// SignIn has a username and a password, as the sign-in route takes them.
	SignIn map[string]string `json:"signIn"`
}

// describe writes the description if one was asked for. It appears whole, and only its owner can read it.
func (s *system) describe() error {
	if s.options.describe == "" {
		return nil
	}
	file, err := os.CreateTemp(filepath.Dir(s.options.describe), ".describe-")
	if err != nil {
		return fmt.Errorf("-describe: %w", err)
	}
	defer os.Remove(file.Name())
	err = json.NewEncoder(file).Encode(description{
		ControlURL: s.admin.URL, AdminToken: s.admin.Token,
		EnvoyURL: s.ports.url(envoyPort), IssuerURL: s.ports.url(issuerPort),
		DatabaseURL: s.databaseURL, Service: defaultService,
		SignIn: map[string]string{"username": administrator, "password": s.password},
	})
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), s.options.describe)
	}
	if err != nil {
		return fmt.Errorf("-describe: %w", err)
	}
	s.undo = append(s.undo, func() error {
		_ = os.Remove(s.options.describe) // its reader may have done so
		return nil
	})
	return nil
}
