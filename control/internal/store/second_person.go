package store

import (
	"context"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
)

// maxStatement is the most characters in a reason or a note.
const maxStatement = 1000

// adminTokenName is what the admin token goes by, in the log and as the issuer of tokens.
const adminTokenName = "bootstrap"

// person is an actor's name, and then the names of whoever else has seen their
// credential: the issuers of their token, and of the tokens that it descends from.
type person []string

func personOf(ctx context.Context, tx *Tx) (person, error) {
	var issuers []string
	if id, isToken := strings.CutPrefix(tx.actor.Via, "token "); isToken {
		err := tx.QueryRow(ctx, `WITH RECURSIVE chain AS (
				SELECT parent_id, created_by FROM tokens WHERE id = $1::uuid
				UNION SELECT t.parent_id, t.created_by FROM tokens t JOIN chain ON t.id = chain.parent_id
			)
			SELECT ARRAY(SELECT DISTINCT created_by FROM chain ORDER BY 1)`, id).Scan(&issuers)
		if err != nil {
			return nil, err
		}
	}
	return append(person{tx.actor.Name}, issuers...), nil
}

// sharedWith names somebody who could be acting as both, or returns "". That the
// admin token issued both credentials does not count, as that is how an installation begins.
func (p person) sharedWith(other person) string {
	for i, name := range p {
		if j := slices.Index(other, name); j >= 0 && (name != adminTokenName || i == 0 || j == 0) {
			return name
		}
	}
	return ""
}

// refuseSame keeps the actor from doing a deed that needs somebody other than a party.
func (p person) refuseSame(deed, partyIs string, party person) error {
	switch shared := p.sharedWith(party); {
	case shared == "":
		return nil
	case p[0] == party[0]:
		return refuse(ErrForbidden, "you are %s, so it takes somebody else to %s", partyIs, deed)
	default:
		return refuse(ErrForbidden, "it takes somebody other than %s to %s, and by way of a token that they issued, %q could be both of you; "+
			"use a session, or a token that you issued from one", partyIs, deed, shared)
	}
}

// checkNote is for free text that people will read.
func checkNote(path, text string) error {
	switch {
	case !isStorable(text):
		return invalid(path, unstorableText)
	case utf8.RuneCountInString(text) > maxStatement:
		return invalid(path, "it is longer than the limit of %d characters", maxStatement)
	}
	return nil
}

func checkReason(text string) error {
	if !strings.ContainsFunc(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }) {
		return invalid("reason", "state a reason, for whoever will judge it")
	}
	return checkNote("reason", text)
}

// addOlder continues a listing by version 7 ids, newest first.
func (c *conditions) addOlder(cursor string) {
	if cursor == "" {
		return
	}
	if id, err := uuid.Parse(cursor); err != nil {
		c.err = badCursor()
	} else {
		c.add(`t.id < ?`, id)
	}
}

// withID selects one row, unless it is beyond the actor's tenant.
func withID(id string, actor Actor) *conditions {
	parsed, err := uuid.Parse(id)
	if err != nil {
		parsed = uuid.Nil
	}
	where := new(conditions)
	where.add(`t.id = ?`, parsed)
	where.addText("tenant", `t.tenant = ?`, actor.Tenant)
	return where
}
