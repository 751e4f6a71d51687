package store

import (
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/discovery"
)

// guardDiscovered keeps a file that discovery wrote from changing anyone's
// access. An apply replaces a permission by name, and such a file's names come
// from whoever wrote an OpenAPI document, who did not know what roles list.
func (a *application) guardDiscovered(file []byte, own *pdp.Model) error {
	if !discovery.IsMarked(file) {
		return nil
	}
	if a.options.Prune {
		return refuse(ErrConflict, "the file was written by discovery, and pruning with it would delete the rest of the model; "+
			"apply it without --prune, or take %s out of it", discovery.Mark)
	}
	present := a.before.Model
	stored, listedBy := byName(permissions, present.Permissions), map[string]string{}
	for _, role := range present.Roles {
		for _, name := range slices.Concat(role.Permissions, role.Denies) {
			listedBy[name] = role.Name
		}
	}
	var clashes []string
	for _, wanted := range own.Permissions {
		role, listed := listedBy[wanted.Name]
		if !listed {
			continue
		}
		wanted.Description = stored[wanted.Name].Description
		if !sameJSON(&wanted, stored[wanted.Name]) {
			clashes = append(clashes, fmt.Sprintf("%q of the role %q", wanted.Name, role))
		}
	}
	if clashes == nil {
		return nil
	}
	return refuse(ErrConflict, "the file was written by discovery, and would change what roles grant or deny by replacing the permission %s; "+
		"run discover with --model and an export to leave stored permissions alone, or take %s out of the file if the change is meant",
		summarize(clashes), discovery.Mark)
}
