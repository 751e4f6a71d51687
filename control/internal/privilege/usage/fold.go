package usage

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// The starts of a subject in usage_days.
const (
	userSubject = "user:"
	roleSubject = "role:"
)

// Strangers is the username under which every caller is counted who is not in
// the directory and has no group that a role names. Anyone can make up such names.
const Strangers = ""

// maxNameBytes holds the longest name that a model can have.
const maxNameBytes = 255 * 4

// sighting is a counter before the model has been asked about its names.
type sighting struct {
	Counter
	user NameID
}

// sightings numbers texts for one fold, so that each is kept and looked up once.
type sightings struct {
	list  []sighting
	texts []string
	ids   map[string]NameID
	// groups are those that a role names. No other can grant anything.
	groups map[string]bool
}

func (s *sightings) id(text string) NameID {
	if len(text) > maxNameBytes {
		return 0
	}
	id, known := s.ids[text]
	if !known {
		id = NameID(len(s.texts)) //nolint:gosec // A fold is far smaller.
		s.ids[text], s.texts = id, append(s.texts, text)
	}
	return id
}

func (s *sightings) add(use *syncv1.Tally, oldest, now Minute) {
	// A clock that is ahead must not keep a permission in use for ever.
	at := MinuteOf(time.UnixMicro(min(use.GetMinute(), now.Time().UnixMicro())))
	if at < oldest || use.GetCount() == 0 {
		return
	}
	user, tenant := s.id(use.GetUser()), s.id(use.GetTenant())
	see := func(kind Kind, name, role string) {
		if name != "" {
			s.list = append(s.list, sighting{Counter{Key{kind, s.id(name), s.id(role), tenant}, use.GetCount(), at, at}, user})
		}
	}
	see(Permission, use.GetPermission(), use.GetRole())
	see(Policy, use.GetPolicy(), "")
	for _, group := range use.GetGroups() {
		if s.groups[group] {
			see(Group, group, "")
		}
	}
}

// fold moves all that waits into the counters. The caller holds foldLock.
func fold(ctx context.Context, tx pgx.Tx) error {
	groups, err := texts(ctx, tx, `SELECT DISTINCT jsonb_array_elements_text(groups) FROM roles WHERE jsonb_typeof(groups) = 'array'`)
	if err != nil {
		return err
	}
	seen := &sightings{texts: []string{""}, ids: map[string]NameID{"": 0}, groups: groups}
	now := MinuteOf(time.Now())
	oldest := oldestKept(now.Time())
	var packed []byte
	rows, _ := tx.Query(ctx, `DELETE FROM usage_pending RETURNING tallies`)
	if _, err := pgx.ForEachRow(rows, []any{&packed}, func() error {
		var batch syncv1.Batch
		err := proto.Unmarshal(packed, &batch)
		for _, use := range batch.GetTallies() {
			seen.add(use, oldest, now)
		}
		return err
	}); err != nil || len(seen.list) == 0 {
		return err
	}
	names, err := seen.resolve(ctx, tx)
	if err != nil {
		return err
	}
	days, users := map[dayRow][]Counter{}, map[string][]Counter{}
	for _, one := range seen.list {
		counter, user := one.Counter, names.users[one.user]
		counter.Key = Key{one.Kind, names.ids[one.Name], names.ids[one.Role], names.tenants[one.Tenant]}
		if users[user] = append(users[user], counter); one.Kind == Group {
			continue
		}
		row := dayRow{counter.Last.startOfDay(), userSubject, user}
		if days[row] = append(days[row], counter); one.Kind == Permission {
			row.kind, row.name = roleSubject, seen.texts[one.Role]
			days[row] = append(days[row], counter)
		}
	}
	if err := saveDays(ctx, tx, days); err != nil {
		return err
	}
	return saveUsers(ctx, tx, users, oldest)
}

func texts(ctx context.Context, tx pgx.Tx, sql string, args ...any) (map[string]bool, error) {
	var text string
	found := map[string]bool{}
	rows, _ := tx.Query(ctx, sql, args...)
	_, err := pgx.ForEachRow(rows, []any{&text}, func() error {
		found[text] = true
		return nil
	})
	return found, err
}
