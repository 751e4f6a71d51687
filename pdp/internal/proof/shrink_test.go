package proof

import (
	"maps"
	"reflect"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// shrink removes from the model and the request, in place, whatever a failure
// does not need.
func shrink(model *pdp.Model, request *pdp.AccessRequest, fails func() bool) {
	stillFails := func() bool {
		complete := request.Resource != "" && request.Action != "" && !request.Environment.Time.IsZero()
		return complete && fails()
	}
	// Later passes remove what only the things already removed referred to.
	for range 3 {
		prune(reflect.ValueOf(model).Elem(), stillFails)
		prune(reflect.ValueOf(request).Elem(), stillFails)
	}
}

func prune(v reflect.Value, stillFails func() bool) {
	replace := func(with reflect.Value) bool {
		before := reflect.ValueOf(v.Interface())
		if v.Set(with); stillFails() {
			return true
		}
		v.Set(before)
		return false
	}
	if !v.CanSet() || v.IsZero() || replace(reflect.Zero(v.Type())) {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			prune(field, stillFails)
		}
	case reflect.Slice:
		for i := v.Len() - 1; i >= 0; i-- {
			if !replace(reflect.AppendSlice(v.Slice3(0, i, i), v.Slice(i+1, v.Len()))) {
				prune(v.Index(i), stillFails)
			}
		}
	case reflect.Map:
		pruneKeys(v.Convert(reflect.TypeFor[map[string]any]()).Interface().(map[string]any), stillFails)
	default:
	}
}

func pruneKeys(object map[string]any, stillFails func() bool) {
	for _, key := range slices.Sorted(maps.Keys(object)) {
		value := object[key]
		if delete(object, key); !stillFails() {
			object[key] = value
		}
	}
}
