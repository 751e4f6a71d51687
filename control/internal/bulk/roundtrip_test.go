package bulk

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	anyText = rapid.OneOf(
		rapid.SampledFrom([]string{"00123", "1e5", "1.23457E+11", "true", "FALSE", "never", "none", "null", "#N/A", "=1+1", "MAR1", "[]", `["a"]`, "{}", "a;=b", "total", "x:json", "email"}),
		rapid.StringOfN(rapid.RuneFrom([]rune("'\"=+-@;,|[{*\t\r\n \u00a0\u200b01e\u0308Xé😀")), 0, 6, -1))
	anyName = rapid.Map(anyText, func(text string) string {
		return strings.TrimSpace(strings.NewReplacer("\t", "", "\r", "", "\n", "").Replace(text))
	}).Filter(func(name string) bool { return name != "" && name != "*" })
	anyScalar = rapid.OneOf(anyText.AsAny(), rapid.Bool().AsAny(), rapid.Just[any](nil),
		rapid.SampledFrom([]any{json.Number("0"), json.Number("-7"), json.Number("1.50"), json.Number("9007199254740993"), json.Number("42")}))
	anyValue      = rapid.OneOf(anyScalar, rapid.SliceOfN(anyScalar, 0, 2).AsAny(), rapid.MapOfN(anyText, anyScalar, 0, 2).AsAny())
	anyAttributes = rapid.OneOf(rapid.MapOfN(anyText, anyValue, 0, 3), rapid.MapOfN(rapid.SampledFrom([]string{"unit", "Unit", "roles"}), anyText.Filter(func(text string) bool { return text != "" }).AsAny(), 0, 3))
	anyActive     = rapid.SampledFrom([]*bool{nil, new(false)})
	anyTime       = rapid.Ptr(rapid.Map(rapid.Int64Range(0, 1<<52), time.UnixMicro), true)
	anyCondition  = rapid.OneOf(rapid.Just[pdp.Condition](nil), rapid.Map(anyScalar.Filter(func(v any) bool { return v != nil }), func(value any) pdp.Condition {
		return pdp.Condition{"user.unit": map[string]any{"equals": value}}
	}))
)

func drawModel(t *rapid.T) (model pdp.Model) {
	var names []string
	for _, name := range rapid.SliceOfNDistinct(anyName, 8, 12, rapid.ID).Draw(t, "roles") {
		role := pdp.Role{
			Name: name, Description: anyText.Draw(t, "description"), Active: anyActive.Draw(t, "active"), ExpiresAt: anyTime.Draw(t, "expiry"),
			Public: rapid.Bool().Draw(t, "public"), Groups: rapid.SliceOfNDistinct(anyName, 0, 3, rapid.ID).Draw(t, "groups"),
			Constraints: anyCondition.Draw(t, "constraints"), Attributes: anyAttributes.Draw(t, "attributes"),
		}
		if len(names) > 0 {
			role.Parents = rapid.SliceOfNDistinct(rapid.SampledFrom(names), 0, 3, rapid.ID).Draw(t, "parents")
		}
		model.Roles, names = append(model.Roles, role), append(names, name)
	}
	plain := rapid.Map(rapid.SampledFrom(names), func(role string) pdp.Assignment { return pdp.Assignment{Role: role} })
	limited := rapid.Custom(func(t *rapid.T) pdp.Assignment {
		return pdp.Assignment{
			Role: rapid.SampledFrom(names[:2]).Draw(t, "role"), Tenant: rapid.OneOf(rapid.Just(""), anyName).Filter(func(name string) bool { return !strings.Contains(name, "*") }).Draw(t, "tenant"),
			Active: anyActive.Draw(t, "active"), StartsAt: anyTime.Draw(t, "start"), ExpiresAt: anyTime.Draw(t, "expiry"), Constraints: anyCondition.Draw(t, "constraints"),
		}
	})
	relationship := rapid.Custom(func(t *rapid.T) pdp.Relationship {
		return pdp.Relationship{Relation: "treats", Resource: "patients/7", ExpiresAt: anyTime.Draw(t, "expiry")}
	})
	for _, name := range rapid.SliceOfNDistinct(anyName, 40, 60, rapid.ID).Draw(t, "users") {
		model.Users = append(model.Users, pdp.User{
			Username: name, Email: anyText.Draw(t, "email"), Active: anyActive.Draw(t, "active"), Attributes: anyAttributes.Draw(t, "attributes"),
			Roles: rapid.SliceOfN(rapid.OneOf(plain, limited), 0, 4).Draw(t, "assignments"), Relationships: rapid.SliceOfN(relationship, 0, 1).Draw(t, "relationships"),
		})
	}
	return model
}

// Each case is large, since it costs a few transactions whatever its size.
func TestAnExportImportsBackUnchanged(t *testing.T) {
	t.Parallel()
	source, target := newDirectory(t, "{}"), newDirectory(t, "{}")
	reset := func(d *directory, model pdp.Model) {
		_, err := d.Apply(t.Context(), root, []byte(jsonOf(model)), store.ApplyOptions{Prune: true, Restore: true})
		require.NoError(t, err)
	}
	for range 8 {
		seed := int(time.Now().UnixNano())
		t.Logf("seed %d", seed)
		model := rapid.Custom(drawModel).Example(seed)
		slices.SortFunc(model.Roles, func(a, b pdp.Role) int { return strings.Compare(a.Name, b.Name) })
		reset(source, pdp.Model{})
		reset(source, model)
		files := map[Kind]string{}
		for _, kind := range Kinds {
			files[kind] = source.csv(kind)
			require.Empty(t, source.imports(kind, files[kind]).Changes, kind)
		}
		want := source.model()

		reset(target, pdp.Model{})
		target.imports(Roles, files[Roles])
		target.imports(Users, files[Users])
		require.Equal(t, want, target.model(), "from roles and users")

		for i := range model.Users {
			model.Users[i].Roles = nil
		}
		reset(target, model)
		target.imports(Assignments, files[Assignments])
		require.Equal(t, want, target.model(), "from assignments")
	}
}

func TestWhatAnExportLooksLike(t *testing.T) {
	d := start(t)
	d.imports(Users, "username,unit\n00123,=A1\n")
	_, _, err := d.Users().Create(t.Context(), root, pdp.User{Username: "rae", Attributes: pdp.Attributes{"password": "hunter2"}, Roles: []pdp.Assignment{{Role: "member"}, {Role: "clerk"}}})
	require.NoError(t, err)
	lines := strings.Split(d.csv(Users), "\r\n")
	assert.Equal(t, "\ufeff"+`username,email,active,roles,relationships,"attributes.code","attributes.level:json","attributes.unit"`, lines[0])
	assert.Equal(t, `"'00123",,true,,,,,"'=A1"`, lines[1])
	assert.Regexp(t, `^"noor",.*,"'true",3,"audit"$`, lines[2])
	assert.Equal(t, `"rae",,true,"member;clerk",,,,`, lines[5])
	assert.Contains(t, d.csv(Assignments), "\n\"omar\",\"member\",*,true,,2098-01-01T00:00:00Z,,2\r\n\"rae\",\"member\",*,true,,never,,\r\n")

	wide := pdp.User{Username: "wide", Attributes: pdp.Attributes{}}
	for i := range 600 {
		wide.Attributes[fmt.Sprint("a", i)] = "x"
	}
	_, _, err = d.Users().Create(t.Context(), root, wide)
	require.NoError(t, err)
	file := d.csv(Users)
	_, _, err = d.Users().Delete(t.Context(), root, "wide", 0)
	require.NoError(t, err)
	d.imports(Users, file)
	assert.Equal(t, wide, d.user("wide"))
}

func TestEveryKeyOfTheModelHasAColumn(t *testing.T) {
	d := start(t)
	d.imports(Roles, "name,owner,tenant,emergency,assigns,breakGlass\n"+`doctor,ops,acme,yes,member,"{""eligible"": [""clerk""]}"`)
	assert.Contains(t, d.csv(Roles), `"doctor",,true,never,,,,,"member",false,true,false,"acme",,"{""eligible"":[""clerk""]}","ops"`)
	for kind, entry := range map[Kind]reflect.Type{Users: reflect.TypeFor[pdp.User](), Roles: reflect.TypeFor[pdp.Role](), Assignments: reflect.TypeFor[pdp.Assignment]()} {
		header, _, _ := strings.Cut(d.csv(kind), "\n")
		for field := range entry.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			assert.Contains(t, header, key, kind)
			if kind == Assignments {
				_, found := reflect.TypeFor[UserAssignment]().FieldByName(field.Name)
				assert.True(t, found, field.Name)
			}
		}
	}
}
