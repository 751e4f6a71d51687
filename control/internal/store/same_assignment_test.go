package store

import (
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// A change to a field that sameAssignment overlooks would not be saved.
func TestEveryFieldTellsAssignmentsApart(t *testing.T) {
	one := pdp.Assignment{
		Role: "reader", Tenant: "acme", Active: new(false), StartsAt: new(time.Unix(1, 0)), ExpiresAt: new(time.Unix(2, 0)),
		Constraints: pdp.Condition{"user.level": 1},
	}
	other := pdp.Assignment{
		Role: "writer", Tenant: "globex", Active: new(true), StartsAt: new(time.Unix(3, 0)), ExpiresAt: new(time.Unix(4, 0)),
		Constraints: pdp.Condition{"user.level": 2},
	}
	for field := range reflect.TypeFor[pdp.Assignment]().Fields() {
		onlyField := func(from pdp.Assignment) (only pdp.Assignment) {
			reflect.ValueOf(&only).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(from).FieldByIndex(field.Index))
			require.NotZero(t, only, "give %s a value in both examples", field.Name)
			return only
		}
		a, b := onlyField(one), onlyField(other)
		assert.True(t, sameAssignment(a, a), field.Name)
		assert.False(t, sameAssignment(a, b), field.Name)
		assert.False(t, sameAssignment(a, pdp.Assignment{}), field.Name)
		assert.False(t, sameAssignment(pdp.Assignment{}, a), field.Name)
	}
}
