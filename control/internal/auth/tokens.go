package auth

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Token describes a token without its secret. It is exported so that huma sees it where it is embedded.
type Token struct {
	ID         string     `json:"id" format:"uuid"`
	Kind       string     `json:"kind" enum:"api,sidecar"`
	Name       string     `json:"name"`
	Owner      string     `json:"owner,omitempty" doc:"The user that an API token acts as"`
	CreatedBy  string     `json:"createdBy"`
	CreatedAt  time.Time  `json:"createdAt"`
	ExpiresAt  *time.Time `json:"expiresAt,omitempty"`
	LastUsedAt *time.Time `json:"lastUsedAt,omitempty" doc:"To the minute"`
}

type tokenPage struct {
	Items      []Token `json:"items" nullable:"false"`
	NextCursor string  `json:"nextCursor,omitempty"`
}

type listTokensInput struct {
	Owner  string `query:"owner" doc:"A username or UUID"`
	Kind   string `query:"kind" enum:"api,sidecar"`
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Cursor string `query:"cursor" doc:"The nextCursor of the page before"`
}

type revokeTokenInput struct {
	TokenID string `path:"tokenId"`
}

func (a *Auth) registerTokens(api huma.API) {
	huma.Register(api, operation("listTokens", http.MethodGet, "/api/v1/tokens", "List your tokens, or as an administrator anyone's", http.StatusOK), a.listTokens)
	huma.Register(api, operation("createToken", http.MethodPost, "/api/v1/tokens", "Issue an API token or a sidecar token", http.StatusCreated), a.createToken)
	huma.Register(api, operation("revokeToken", http.MethodDelete, "/api/v1/tokens/{tokenId}", "Revoke a token", http.StatusNoContent), a.revokeToken)
}

const selectDescriptions = `
	SELECT tokens.id::text, kind, name, coalesce(username, ''), tokens.created_by, tokens.created_at, tokens.expires_at, last_used_at
	FROM tokens LEFT JOIN users ON users.id = owner_id `

func (a *Auth) listTokens(ctx context.Context, input *listTokensInput) (*body[tokenPage], error) {
	e := exchangeFrom(ctx)
	ownerID, everyone := e.userID, e.isAdministrator()
	if input.Owner != "" {
		owner, err := a.accountFor(ctx, e, input.Owner, "see another user's tokens")
		if err != nil {
			return nil, err
		}
		ownerID, everyone = owner.id, false
	}
	after, err := uuid.Parse(input.Cursor)
	if input.Cursor != "" && err != nil {
		return nil, huma.Error400BadRequest("cursor: expected the nextCursor of an earlier answer")
	}
	rows, _ := a.pool.Query(ctx, selectDescriptions+`
		WHERE ($1 OR owner_id = nullif($2, '')::uuid) AND $3 IN ('', kind) AND tokens.id > $4::uuid ORDER BY tokens.id LIMIT $5`,
		everyone, ownerID, input.Kind, after.String(), input.Limit+1)
	items, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Token])
	if err != nil {
		return nil, err
	}
	page := tokenPage{Items: items}
	if len(items) > input.Limit {
		page = tokenPage{Items: items[:input.Limit], NextCursor: items[input.Limit-1].ID}
	}
	return &body[tokenPage]{page}, nil
}

// revokeToken also revokes the API tokens that were made with the token.
func (a *Auth) revokeToken(ctx context.Context, input *revokeTokenInput) (*struct{}, error) {
	e := exchangeFrom(ctx)
	notFound := huma.Error404NotFound("there is no token with that id among those you manage")
	id, err := uuid.Parse(input.TokenID)
	if err != nil {
		return nil, notFound
	}
	_, err = a.store.Write(ctx, ActorFrom(ctx), func(tx *store.Tx) error {
		rows, _ := tx.Query(ctx, `
			WITH RECURSIVE family AS (
				SELECT id FROM tokens WHERE id = $1::uuid AND ($2 OR owner_id = nullif($3, '')::uuid)
				UNION SELECT tokens.id FROM tokens JOIN family ON parent_id = family.id
			)`+selectDescriptions+`WHERE tokens.id IN (SELECT id FROM family) ORDER BY tokens.created_at`,
			id.String(), e.isAdministrator(), e.userID)
		revoked, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Token])
		if err != nil {
			return err
		}
		if len(revoked) == 0 {
			return notFound
		}
		for _, token := range revoked {
			tx.Log("revoke", "token", token.Name, token, nil)
		}
		_, err = tx.Exec(ctx, `DELETE FROM tokens WHERE id = $1::uuid`, id.String())
		return err
	})
	return nil, err
}
