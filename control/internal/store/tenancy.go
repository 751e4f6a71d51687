package store

import (
	"context"

	"github.com/portcullis-authz/portcullis/pdp"
)

func (p *plan) confineToTenant(context.Context, *Tx, *pdp.Model) error { return nil }
