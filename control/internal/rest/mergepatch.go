package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"reflect"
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
	merge(entry, changes, reflect.TypeFor[T]())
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

// merge follows the type that target stands for, which is nil inside attributes and conditions.
func merge(target, changes map[string]any, shape reflect.Type) {
	fields := fieldsOf(shape)
	for key, change := range changes {
		inner, isMap := change.(map[string]any)
		switch {
		case isMap:
			merged, wasMap := target[key].(map[string]any)
			if !wasMap {
				merged = map[string]any{}
			}
			merge(merged, inner, fields[key])
			target[key] = merged
		case change == nil && (fields == nil || fields[key] != nil):
			delete(target, key)
		default: // A misspelt removal stays too, to be reported as an unknown key.
			target[key] = change
		}
	}
}

// fieldsOf returns a struct's fields by their JSON keys, and nil for anything else.
func fieldsOf(shape reflect.Type) map[string]reflect.Type {
	if shape == nil || shape.Kind() != reflect.Struct {
		return nil
	}
	fields := map[string]reflect.Type{}
	for field := range shape.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		fields[key] = field.Type
	}
	return fields
}
