package bulk

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Export writes a file that Import reads back unchanged, from one snapshot. After
// an error, what was written is incomplete and must not be used.
func Export(ctx context.Context, model *store.Store, kind Kind, to io.Writer) (err error) {
	w := &writer{out: bufio.NewWriterSize(to, 64<<10)}
	switch kind {
	case Users:
		err = model.Users().Walk(ctx, w.header(keyUsername, keyEmail, keyActive, keyRoles, keyRelationships), w.user)
	case Roles:
		err = model.Roles().Walk(ctx, w.header(roleHeaders()...), w.role)
	case Assignments:
		if err = w.header(keyUsername, "role", keyTenant, keyActive, keyStartsAt, keyExpiresAt, keyConstraints, keyNumber)(nil); err == nil {
			err = model.Users().Walk(ctx, nil, w.assignments)
		}
	default:
		err = fmt.Errorf("there is no export of %q", kind)
	}
	if err != nil {
		return err
	}
	return w.out.Flush()
}

func (w *writer) user(user *pdp.User) error {
	w.text(user.Username)
	w.text(user.Email)
	w.flag(user.Active == nil)
	// Names alone would import as assignments without limits.
	if slices.ContainsFunc(user.Roles, func(a pdp.Assignment) bool { return !isPlain(&a) }) {
		w.json(user.Roles, true)
	} else {
		names := make([]string, len(user.Roles))
		for i := range names {
			names[i] = user.Roles[i].Role
		}
		w.list(names)
	}
	w.json(user.Relationships, len(user.Relationships) > 0)
	return w.endRow(user.Attributes)
}

func roleHeaders() []string {
	headers := []string{keyName, keyDescription, keyActive, keyExpiresAt}
	for _, list := range roleLists {
		headers = append(headers, list.key)
	}
	for _, flag := range roleFlags {
		headers = append(headers, flag.key)
	}
	return append(headers, keyTenant, keyConstraints, keyBreakGlass)
}

func (w *writer) role(role *pdp.Role) error {
	w.text(role.Name)
	w.text(role.Description)
	w.flag(role.Active == nil)
	w.time(role.ExpiresAt, never)
	for _, list := range roleLists {
		w.list(*list.in(role))
	}
	for _, flag := range roleFlags {
		w.flag(*flag.in(role))
	}
	w.text(role.Tenant)
	w.json(role.Constraints, role.Constraints != nil)
	w.json(role.BreakGlass, role.BreakGlass != nil)
	return w.endRow(role.Attributes)
}

func (w *writer) assignments(user *pdp.User) error {
	for i, number := range numbersOf(user.Roles) {
		a := &user.Roles[i]
		w.text(user.Username)
		w.list([]string{a.Role})
		if a.Tenant == "" {
			w.plain(everyTenant)
		} else {
			w.text(a.Tenant)
		}
		w.flag(a.Active == nil)
		w.time(a.StartsAt, "")
		w.time(a.ExpiresAt, never)
		w.json(a.Constraints, a.Constraints != nil)
		if number == 0 {
			w.plain("")
		} else {
			w.plain(strconv.Itoa(number))
		}
		if err := w.endRow(nil); err != nil {
			return err
		}
	}
	return nil
}
