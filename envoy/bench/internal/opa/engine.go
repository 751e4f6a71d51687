// Package opa states the workload in Rego and evaluates it, following OPA's
// guide to policy performance.
package opa

import (
	"context"
	"fmt"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

var (
	callerKey = ast.StringTerm("caller")
	methodKey = ast.StringTerm("method")
	pathKey   = ast.StringTerm("path")
	clientKey = ast.StringTerm("client")
)

// Input is what the policy reads of a request.
type Input struct {
	// Caller is a username, or a token if the bundle verifies tokens.
	Caller string
	Method string
	Target string
	Client string
}

// Engine is a prepared query. It is safe for concurrent use.
type Engine struct {
	query rego.PreparedEvalQuery
	cache *countingCache
}

// NewEngine compiles a bundle, and stores its data as AST values so that no
// read has to convert them.
func NewEngine(ctx context.Context, bundle Bundle) (*Engine, error) {
	query, err := rego.New(
		rego.Query("data.bench.allow"),
		rego.Module("bench.rego", bundle.Policy),
		rego.Store(inmem.NewFromObjectWithOpts(bundle.Data, inmem.OptReturnASTValuesOnRead(true))),
	).PrepareForEval(ctx)
	if err != nil {
		return nil, fmt.Errorf("preparing the Rego query: %w", err)
	}
	return &Engine{query: query, cache: newCountingCache(ctx)}, nil
}

// Permits evaluates the policy for one request.
func (e *Engine) Permits(ctx context.Context, input Input) (bool, error) {
	results, err := e.query.Eval(ctx,
		rego.EvalParsedInput(input.value()),
		rego.EvalInterQueryBuiltinValueCache(e.cache),
		// These two spare each evaluation its timers and a goroutine.
		rego.EvalMetrics(metrics.NoOp()),
		rego.EvalExternalCancel(topdown.NewCancel()),
	)
	return results.Allowed(), err
}

// CacheCounts returns the token cache's look-ups so far.
func (e *Engine) CacheCounts() CacheCounts {
	return CacheCounts{Hits: e.cache.tokens.hits.Load(), Misses: e.cache.tokens.misses.Load()}
}

func (i Input) value() ast.Value {
	segments := workload.Segments(i.Target)
	path := make([]*ast.Term, len(segments))
	for n, segment := range segments {
		path[n] = ast.StringTerm(segment)
	}
	return ast.NewObject(
		ast.Item(callerKey, ast.StringTerm(i.Caller)),
		ast.Item(methodKey, ast.StringTerm(i.Method)),
		ast.Item(pathKey, ast.ArrayTerm(path...)),
		ast.Item(clientKey, ast.StringTerm(i.Client)),
	)
}
