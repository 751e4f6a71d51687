package identity

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// lastSecond ends the year 9999. Times are clamped to it so that none overflows.
const lastSecond = 253402300799

// lifetime runs from one Unix microsecond until just before another, leeway included.
type lifetime struct{ from, until int64 }

func (l lifetime) contains(now time.Time) bool {
	moment := now.UnixMicro()
	return l.from <= moment && moment < l.until
}

// checkLifetime refuses claims whose nbf and exp, where present, exclude now.
func checkLifetime(claims pdp.Attributes, leeway time.Duration, now time.Time) (lifetime, error) {
	notBefore, err := timeClaim(claims, "nbf", -lastSecond)
	if err != nil {
		return lifetime{}, err
	}
	expiry, err := timeClaim(claims, "exp", lastSecond)
	if err != nil {
		return lifetime{}, err
	}
	valid := lifetime{from: notBefore.Add(-leeway).UnixMicro(), until: expiry.Add(leeway).UnixMicro()}
	switch {
	case valid.contains(now):
		return valid, nil
	case now.UnixMicro() >= valid.until:
		return lifetime{}, refuse(Invalid, "the token expired at %s", expiry.Format(time.RFC3339))
	default:
		return lifetime{}, refuse(Invalid, "the token is not valid before %s", notBefore.Format(time.RFC3339))
	}
}

func timeClaim(claims pdp.Attributes, name string, seconds float64) (time.Time, error) {
	if value, ok := claims[name]; ok {
		number, _ := value.(json.Number)
		var err error
		if seconds, err = number.Float64(); err != nil {
			return time.Time{}, refuse(Invalid, "the token's %s claim is not a number of seconds", name)
		}
	}
	return time.UnixMicro(int64(min(max(seconds, -lastSecond), lastSecond) * 1e6)).UTC(), nil
}

func checkAudience(claims pdp.Attributes, accepted []string) error {
	value, ok := claims["aud"]
	if !ok {
		return refuse(Invalid, "the token has no aud claim")
	}
	audiences, ok := texts(value)
	if !ok {
		return refuse(Invalid, "the token's aud claim is not a text or a list of texts")
	}
	if !slices.ContainsFunc(audiences, func(audience string) bool { return slices.Contains(accepted, audience) }) {
		return refuse(Invalid, "the token's audience is none of %q", accepted)
	}
	return nil
}
