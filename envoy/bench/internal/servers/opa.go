package servers

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/opa"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func (s *setup) prepareOPA(ctx context.Context) (launch, error) {
	bundle := opa.NewTokenBundle(s.workload, string(s.keySet), checkrequest.Issuer, checkrequest.Audience)
	bundleFile, err := s.writeJSON("opa.json", bundle)
	if err != nil {
		return launch{}, err
	}
	server, err := s.build(ctx, "opa-server")
	if err != nil {
		return launch{}, err
	}
	countsFile := filepath.Join(s.directory, "opa-cache.json")
	server.args = append(server.args, "-bundle", bundleFile, "-cache-counts", countsFile)
	server.review = func(int64) (string, error) { return reviewTokenCache(countsFile) }
	return server, nil
}

// reviewTokenCache fails a run in which OPA kept verifying signatures, since
// its figures would then be unfair to it.
func reviewTokenCache(countsFile string) (string, error) {
	text, err := os.ReadFile(countsFile)
	if err != nil {
		return "", err
	}
	var counts opa.CacheCounts
	if err := json.Unmarshal(text, &counts); err != nil {
		return "", err
	}
	note := fmt.Sprintf("the token cache had %d hits and %d misses", counts.Hits, counts.Misses)
	// A token can miss again while its first check is still in flight.
	if counts.Hits == 0 || counts.Misses > workload.ActiveUserCount+load.InFlight {
		return "", fmt.Errorf("%s for %d tokens", note, workload.ActiveUserCount)
	}
	return note, nil
}
