package document

import (
	"maps"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

// Decoder fills structs by their json tags, and goes on after a mistake.
//
// A blank value is refused unless its field says otherwise, because a template
// that rendered nothing into "tenant:" or "expiresAt:" would widen a grant.
// A written-out null is the same as a key left out. The tag doc holds one of:
//
//	label      the field may be blank
//	notnull    the field may not be null either
//	shorthand  a lone value in place of the struct goes into this field
type Decoder struct {
	Report *Report
	// Zone is for times that name no offset. If it is nil they are refused.
	Zone *time.Location
}

// Decode fills the value that target points to. A *Node is left undecoded.
func (d *Decoder) Decode(node *Node, at *Path, target any) {
	d.decode(node, at, reflect.ValueOf(target).Elem())
}

func (d *Decoder) decode(node *Node, at *Path, target reflect.Value) {
	switch typed := target.Addr().Interface().(type) {
	case **Node:
		*typed = node
	case *string:
		if d.expect(node.Scalar(), node, at, "text") {
			*typed = node.Text
		}
	case *bool:
		var ok bool
		*typed, ok = node.boolean()
		d.expect(ok, node, at, "true or false")
	case *int:
		var err error
		*typed, err = strconv.Atoi(strings.TrimSuffix(node.Text, ".0"))
		d.expect(err == nil, node, at, "a whole number")
	case *time.Time:
		d.decodeTime(node, at, typed)
	default:
		d.decodeContainer(node, at, target)
	}
}

func (d *Decoder) decodeTime(node *Node, at *Path, target *time.Time) {
	if !d.expect(node.Scalar(), node, at, "a time") {
		return
	}
	var err error
	if *target, err = timetext.Instant(node.Text, d.Zone); err != nil {
		d.Report.unreadable(at, "%v", err)
	}
}

func (d *Decoder) decodeContainer(node *Node, at *Path, target reflect.Value) {
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		d.decode(node, at, target.Elem())
	case reflect.Slice:
		if d.expect(node.Kind == List, node, at, "a list") {
			target.Set(reflect.MakeSlice(target.Type(), len(node.Items), len(node.Items)))
			for i := range node.Items {
				d.decode(&node.Items[i], at.Index(i), target.Index(i))
			}
		}
	case reflect.Map:
		if d.expect(node.Kind == Map, node, at, "a map") {
			target.Set(reflect.ValueOf(d.plain(node, at)).Convert(target.Type()))
		}
	default:
		d.decodeStruct(node, at, target)
	}
}

func (d *Decoder) decodeStruct(node *Node, at *Path, target reflect.Value) {
	fields := fieldsOf(target.Type())
	if node.Scalar() {
		for _, field := range fields {
			if field.tag == "shorthand" {
				d.decode(node, at, target.Field(field.index))
				return
			}
		}
	}
	if !d.expect(node.Kind == Map, node, at, "a map") {
		return
	}
	var seen uint64
	for key, member := range node.Members() {
		field, known := fields[key.Text]
		switch {
		case !known && at == nil && strings.HasPrefix(key.Text, "x-"):
			// A place for YAML anchors.
		case !known:
			d.Report.errorOnLine(key.Line, at, "unknown key %.80q%s", key.Text, Suggest(key.Text, maps.Keys(fields)))
		case seen&(1<<field.index) != 0:
			d.repeated(key, at)
		default:
			seen |= 1 << field.index
			d.decodeField(member, at.Key(key.Text), target.Field(field.index), field.tag)
		}
	}
}

func (d *Decoder) decodeField(node *Node, at *Path, target reflect.Value, tag string) {
	blank := node.Kind < List && node.Text == ""
	collection := target.Kind() == reflect.Slice || target.Kind() == reflect.Map
	switch {
	case tag == "notnull" && node.Kind == Null, blank && tag != "label" && !collection:
		d.Report.unreadable(at, "the value is empty; give one or leave the key out")
	case node.Kind != Null && (!blank || tag != "label"):
		d.decode(node, at, target)
	}
}

// plain returns the node as JSON values, with numbers as json.Number.
func (d *Decoder) plain(node *Node, at *Path) any {
	switch node.Kind {
	case List:
		list := make([]any, len(node.Items))
		for i := range node.Items {
			list[i] = d.plain(&node.Items[i], at.Index(i))
		}
		return list
	case Map:
		object := make(map[string]any, len(node.Items)/2)
		for key, member := range node.Members() {
			if _, seen := object[key.Text]; seen {
				d.repeated(key, at)
				continue
			}
			object[key.Text] = d.plain(member, at.Key(key.Text))
		}
		return object
	}
	scalar, err := node.scalarValue()
	if err != nil {
		d.Report.unreadable(at, "%v", err)
	}
	return scalar
}

func (d *Decoder) repeated(key *Node, at *Path) {
	d.Report.errorOnLine(key.Line, at, "duplicate key %.80q", key.Text)
}

func (d *Decoder) expect(ok bool, node *Node, at *Path, wanted string) bool {
	if !ok {
		d.Report.unreadable(at, "expected %s, found %s", wanted, node.describe())
	}
	return ok
}

type field struct {
	index int
	tag   string
}

var fieldCache sync.Map

func fieldsOf(structType reflect.Type) map[string]field {
	cached, _ := fieldCache.Load(structType)
	if fields, ok := cached.(map[string]field); ok {
		return fields
	}
	fields := map[string]field{}
	for i := range structType.NumField() {
		tag := structType.Field(i).Tag
		name, _, _ := strings.Cut(tag.Get("json"), ",")
		fields[name] = field{i, tag.Get("doc")}
	}
	fieldCache.Store(structType, fields)
	return fields
}
