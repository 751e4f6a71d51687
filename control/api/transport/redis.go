package transport

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// OpenRedis returns a client that obeys context deadlines and does not retry,
// as suits a cache. It does not connect yet. The URL's scheme is redis, or
// redis+sentinel or redis+cluster, each also with rediss for TLS; more
// addresses go in addr parameters. Errors do not quote the URL, which may
// hold a password.
func OpenRedis(address string) (redis.UniversalClient, error) {
	// An @ after the host means that a / or ? has cut the password short, and go-redis would quote the rest.
	if parsed, err := url.Parse(address); err != nil || strings.Contains(parsed.EscapedPath()+parsed.RawQuery+parsed.Fragment, "@") {
		return nil, errors.New("not a URL; percent-encode special characters in the password")
	}
	scheme, rest, _ := strings.Cut(address, "://")
	scheme, topology, _ := strings.Cut(scheme, "+")
	if scheme != "redis" && scheme != "rediss" && scheme != "unix" {
		return nil, errors.New("expected a URL that starts with redis://, rediss://, redis+sentinel:// or redis+cluster://")
	}
	const dialTimeout, noRetries = time.Second, -1
	switch address = scheme + "://" + rest; topology {
	case "":
		options, err := redis.ParseURL(address)
		if err != nil {
			return nil, err
		}
		options.ContextTimeoutEnabled, options.MaxRetries, options.DialTimeout, options.DialerRetries = true, noRetries, dialTimeout, 1
		return redis.NewClient(options), nil
	case "sentinel":
		options, err := redis.ParseFailoverURL(address)
		if err != nil {
			return nil, err
		}
		if options.MasterName == "" {
			return nil, errors.New("a Sentinel URL needs ?master_name=NAME")
		}
		options.ContextTimeoutEnabled, options.MaxRetries, options.DialTimeout, options.DialerRetries = true, noRetries, dialTimeout, 1
		return redis.NewFailoverClient(options), nil
	case "cluster":
		options, err := redis.ParseClusterURL(address)
		if err != nil {
			return nil, err
		}
		options.ContextTimeoutEnabled, options.MaxRetries, options.DialTimeout, options.DialerRetries = true, noRetries, dialTimeout, 1
		return redis.NewClusterClient(options), nil
	}
	return nil, fmt.Errorf("unknown topology %q; use sentinel or cluster", topology)
}
