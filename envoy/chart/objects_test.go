package chart

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

// node is any part of a document. What is absent reads as empty.
type node struct{ value any }

func parseYAML(t *testing.T, text string) node {
	t.Helper()
	var value any
	require.NoError(t, yaml.Unmarshal([]byte(text), &value))
	return node{value}
}

func parseJSON(t *testing.T, text string) node {
	t.Helper()
	var value any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&value))
	return node{value}
}

func asJSON(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

func (n node) at(path ...string) node {
	for _, key := range path {
		fields, _ := n.value.(map[string]any)
		n = node{fields[key]}
	}
	return n
}

func (n node) has(path ...string) bool { return n.at(path...).value != nil }

func (n node) text(path ...string) string {
	if !n.has(path...) {
		return ""
	}
	return fmt.Sprint(n.at(path...).value)
}

func (n node) items(path ...string) []node {
	var items []node
	values, _ := n.at(path...).value.([]any)
	for _, value := range values {
		items = append(items, node{value})
	}
	return items
}

func (n node) texts(path ...string) []string {
	var texts []string
	for _, item := range n.items(path...) {
		texts = append(texts, item.text())
	}
	return texts
}

func (n node) entries(path ...string) map[string]string {
	entries := map[string]string{}
	fields, _ := n.at(path...).value.(map[string]any)
	for key, value := range fields {
		entries[key] = node{value}.text()
	}
	return entries
}

// decode fails on a field that into lacks.
func (n node) decode(t *testing.T, into any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewBufferString(asJSON(t, n.value)))
	decoder.DisallowUnknownFields()
	require.NoError(t, decoder.Decode(into))
}

func (n node) kind() string      { return n.text("kind") }
func (n node) name() string      { return n.text("metadata", "name") }
func (n node) namespace() string { return n.text("metadata", "namespace") }
func (n node) id() string        { return n.kind() + " " + n.namespace() + "/" + n.name() }

// data is the content of a ConfigMap or a Secret.
func (n node) data(t *testing.T) map[string]string {
	t.Helper()
	data := n.entries("data")
	if n.kind() == "Secret" {
		for key, encoded := range data {
			decoded, err := base64.StdEncoding.DecodeString(encoded)
			require.NoError(t, err)
			data[key] = string(decoded)
		}
	}
	return data
}

// objects is what a cluster holds.
type objects []node

func decodeObjects(t *testing.T, manifests string) objects {
	t.Helper()
	list, err := kubetypes(t, "objects", manifests)
	require.NoError(t, err)
	return parseJSON(t, list).items()
}

func (o objects) ofKind(kinds ...string) objects {
	return slices.DeleteFunc(slices.Clone(o), func(object node) bool { return !slices.Contains(kinds, object.kind()) })
}

// find returns an empty node if there is no such object.
func (o objects) find(kind, namespace, name string) node {
	for _, object := range o {
		if object.id() == kind+" "+namespace+"/"+name {
			return object
		}
	}
	return node{}
}

func (o objects) get(t *testing.T, kind, namespace, name string) node {
	t.Helper()
	object := o.find(kind, namespace, name)
	require.True(t, object.has(), "there is no %s %s/%s", kind, namespace, name)
	return object
}

// selects says whether labels has all of selector.
func selects(selector, labels map[string]string) bool {
	for key, wanted := range selector {
		if value, set := labels[key]; !set || value != wanted {
			return false
		}
	}
	return true
}
