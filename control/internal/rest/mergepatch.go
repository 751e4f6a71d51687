package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// readPatch reads an RFC 7396 merge patch, and returns the function that applies it.
func readPatch[T any](ctx context.Context, model *store.Store, body []byte) (func(T) (T, error), error) {
	snapshot, err := model.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	var changes map[string]any
	if err := snapshot.Unmarshal(body, &changes, readOnlyKeys...); err != nil {
		return nil, err
	}
	return func(current T) (T, error) { return applyPatch(snapshot, current, changes) }, nil
}

// applyPatch reads the patched entry as strictly as a whole body.
func applyPatch[T any](snapshot *pdp.Snapshot, current T, changes map[string]any) (patched T, err error) {
	text, err := json.Marshal(current)
	if err != nil {
		return patched, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var entry map[string]any
	if err := decoder.Decode(&entry); err != nil {
		return patched, err
	}
	merge(entry, changes)
	for key := range changes {
		if _, kept := entry[key]; !kept && !slices.Contains(keysOf[T](), key) {
			entry[key] = nil // So that a misspelt removal is reported as an unknown key.
		}
	}
	if text, err = json.Marshal(entry); err != nil {
		return patched, err
	}
	err = snapshot.Unmarshal(text, &patched)
	if invalid, ok := errors.AsType[*pdp.InvalidError](err); ok {
		for i := range invalid.Problems {
			invalid.Problems[i].Line = 0 // The caller has not seen the merged text.
		}
	}
	return patched, err
}

func merge(target, changes map[string]any) {
	for key, change := range changes {
		switch change := change.(type) {
		case nil:
			delete(target, key)
		case map[string]any:
			inner, isMap := target[key].(map[string]any)
			if !isMap {
				inner = map[string]any{}
			}
			merge(inner, change)
			target[key] = inner
		default:
			target[key] = change
		}
	}
}

// keysOf lists the JSON keys of a struct.
func keysOf[T any]() (keys []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		keys = append(keys, key)
	}
	return keys
}
