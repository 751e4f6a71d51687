package cli

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// offlineModel is a model file, read without control.
type offlineModel struct {
	text     []byte
	own      *pdp.Model
	snapshot *pdp.Snapshot
	// borrowed has a warning for each place where the file names a built-in entry that it does not define.
	borrowed []pdp.Problem
}

func loadSnapshot(path string) (*pdp.Snapshot, error) {
	model, err := readOffline(path)
	return model.snapshot, err
}

// readOffline reads the file once, since it may be a pipe.
func readOffline(path string) (offlineModel, error) {
	text, err := textfile.Read(path, pdp.MaxFileSize)
	if err != nil {
		return offlineModel{}, err
	}
	return loadOffline(path, text)
}

// loadOffline reads a file as a sidecar would or, if that lacks a built-in entry, as apply to a new database would.
func loadOffline(name string, text []byte) (model offlineModel, err error) {
	model.text = text
	model.own, model.snapshot, err = pdp.LoadOver(new(pdp.Model), name, text)
	alone, invalid := errors.AsType[*pdp.InvalidError](err)
	if !invalid || !slices.ContainsFunc(alone.Problems, lacksBuiltIn) {
		return model, err
	}
	for _, problem := range alone.Problems {
		problem.Message = "this is built into control, so the file can be applied, but a sidecar cannot take it as its model_file"
		model.borrowed = append(model.borrowed, problem)
	}
	model.own, model.snapshot, err = pdp.LoadOver(store.BuiltIns(), name, text)
	return model, err
}

func lacksBuiltIn(problem pdp.Problem) bool {
	lacks := func(kind, name string) bool {
		return strings.HasPrefix(problem.Message, "unknown "+kind+" "+strconv.Quote(name))
	}
	builtIn := store.BuiltIns()
	return slices.ContainsFunc(builtIn.Roles, func(r pdp.Role) bool { return lacks("role", r.Name) }) ||
		slices.ContainsFunc(builtIn.Permissions, func(p pdp.Permission) bool { return lacks("permission", p.Name) })
}
