package store

import "context"

func (p *plan) keepPolicyVersions(context.Context, *Tx) error { return nil }
