package proof

import (
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// The goroutines share the requests too, so the race detector also shows that
// deciding does not write to one.
func TestSnapshotIsSafeForConcurrentUse(t *testing.T) {
	t.Parallel()
	for g := range generators() {
		model := g.model()
		requests := repeat(g, 6, 6, func() *pdp.AccessRequest { return g.request(model) })
		// The shared snapshot is untouched until then, in case it builds anything lazily.
		want, shared := decideAll(compile(t, model), requests), compile(t, model)
		var callers sync.WaitGroup
		for range 4 {
			callers.Go(func() {
				for i, request := range requests {
					decided, explained := shared.Decide(request), shared.Explain(request).Decision
					if !reflect.DeepEqual(want[i], decided) || !reflect.DeepEqual(want[i], explained) {
						t.Errorf("seed %d: %+v alone, but %+v and %+v concurrently\nmodel: %s\nrequest: %s",
							g.seed, want[i], decided, explained, toJSON(model), describe(request))
					}
				}
			})
		}
		callers.Wait()
	}
}

func TestSnapshotIgnoresLaterChangesToTheModel(t *testing.T) {
	t.Parallel()
	for g := range generators() {
		model := g.model()
		document := toJSON(model)
		requests := repeat(g, 15, 15, func() *pdp.AccessRequest { return g.request(model) })
		want, snapshot := decideAll(compile(t, model), requests), compile(t, model)
		erase(reflect.ValueOf(model))
		for i, got := range decideAll(snapshot, requests) {
			if !reflect.DeepEqual(want[i], got) {
				t.Fatalf("seed %d: %+v became %+v\nmodel: %s\nrequest: %s", g.seed, want[i], got, document, describe(requests[i]))
			}
		}
	}
}

func decideAll(snapshot *pdp.Snapshot, requests []*pdp.AccessRequest) []pdp.Decision {
	decisions := make([]pdp.Decision, len(requests))
	for i, request := range requests {
		decisions[i] = snapshot.Decide(request)
	}
	return decisions
}

// erase zeroes all the memory that v reaches, and so anything still shared with it.
func erase(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		erase(v.Elem())
	case reflect.Slice:
		for _, item := range v.Seq2() {
			erase(item)
		}
	case reflect.Map:
		for _, item := range v.Seq2() {
			erase(item)
		}
		v.Clear()
	case reflect.Struct:
		// A time points to its zone, which the whole process shares.
		if v.Type() != reflect.TypeFor[time.Time]() {
			for _, field := range v.Fields() {
				erase(field)
			}
		}
	default:
	}
	if v.CanSet() {
		v.SetZero()
	}
}
